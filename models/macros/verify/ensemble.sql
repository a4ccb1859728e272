{#- Scores of one ensemble against one observation. `members` is a DOUBLE[], sorted ascending, without NULLs. -#}

{#- The mean of |member - observed|. -#}
{% macro mean_distance(members, observed) -%}
    (list_sum(list_transform({{ members }}, lambda x: abs(x - {{ observed }}))) / len({{ members }}))
{%- endmacro %}

{#- The sum of |x[i] - x[j]| over pairs i < j. Sorted, that is the sum of (2i - m - 1) x[i]: m terms, not m * m. -#}
{#- The list is copied: list_dot_product also refuses NULLs that lie between the rows of DuckDB's vector. -#}
{% macro pair_distance(members) -%}
    list_dot_product(
        list_transform({{ members }}, lambda x: x), range(1 - len({{ members }}), len({{ members }}), 2)::double[]
    )
{%- endmacro %}

{#- CRPS from those two sums. The fair score (Ferro 2014) is what infinitely many members would get; it needs two. -#}
{% macro crps_from_distances(mean_distance, pair_distance, size, fair=false) -%}
    ({{ mean_distance }} - {{ pair_distance }} / nullif({{ size }} * ({{ size }}{{ ' - 1' if fair }}), 0))
{%- endmacro %}

{% macro crps(members, observed, fair=false) -%}
    {{ crps_from_distances(mean_distance(members, observed), pair_distance(members), 'len(' ~ members ~ ')', fair) }}
{%- endmacro %}

{#- The quantile at probability p, linear between members: type 7, the default of NumPy and R. -#}
{% macro sorted_quantile(members, p) -%}
    {%- set position = '((len(' ~ members ~ ') - 1) * (' ~ p ~ ')::double + 1)' -%}
    {%- set below = members ~ '[floor(' ~ position ~ ')::bigint]' -%}
    {%- set above = members ~ '[ceil(' ~ position ~ ')::bigint]' -%}
    ({{ below }} + ({{ position }} - floor({{ position }})) * ({{ above }} - {{ below }}))
{%- endmacro %}

{#- How many members compare so with a threshold; `comparison` is an operator such as '<='. -#}
{% macro count_members(members, comparison, threshold) -%}
    len(list_filter({{ members }}, lambda x: x {{ comparison }} {{ threshold }}))
{%- endmacro %}

{#- The probability that the ensemble gives to "value <= threshold". -#}
{% macro probability_up_to(members, threshold) -%}
    ({{ count_members(members, '<=', threshold) }} / len({{ members }}))
{%- endmacro %}

{#- The Brier score of a probability. With `size`, the fair score of an ensemble of that many members. -#}
{% macro brier(probability, happened, size=none) -%}
    (
        pow({{ probability }} - ({{ happened }})::int, 2)
        {%- if size %} - {{ probability }} * (1 - {{ probability }}) / nullif({{ size }} - 1, 0){% endif %}
    )
{%- endmacro %}

{#- A score, or 0 where it is only the round-off of values of this size: a perfect score must be exactly 0. -#}
{% macro beyond_round_off(score, size) -%}
    if({{ score }} < 1e-12 * (1 + abs({{ size }})), 0, {{ score }})
{%- endmacro %}

{#- A threshold moved by a hair, so that values which equal it but for the order of a sum all fall on one side. -#}
{% macro nudged(threshold, sign) -%}
    ({{ threshold }} {{ sign }} 1e-12 * abs({{ threshold }}))
{%- endmacro %}

{#- The two judgements of a band: whether it holds the observation (P-level), and its width relative to it (ARIL). -#}
{% macro within_band(observed, low, high) -%}
    ({{ observed }} between {{ nudged(low, '-') }} and {{ nudged(high, '+') }})
{%- endmacro %}

{% macro relative_width(observed, low, high) -%}
    if({{ observed }} > 1e-9, ({{ high }} - {{ low }}) / {{ observed }}, null)
{%- endmacro %}
