{#
    Every dataset is a series of one shape, held by the table of its step. These macros gather them.
    They look up which datasets are wanted before the query runs, so that DuckDB scans nothing else.
#}

{% macro series_columns() -%}
    dataset, scenario, member, site, variable, issued, year, month, day, value, completeness, flag
{%- endmacro %}


{#
    What the stale blocks of a step read in a role. `dataset` is the block, and `input` the dataset that the row is from.
    The block's `reads` chooses the variables, the years and the frequency; `frequency` overrides the last.
    `where` is a condition on config.datasets that keeps only some of the blocks.
#}
{% macro input_rows(step, role='dataset', frequency=none, where=none) -%}
    {%- set wanted -%}
        select dataset, input, variable, since, {{ literal(frequency) if frequency else 'frequency' }} as frequency
        from {{ source('config', 'inputs') }}
        where step = '{{ step }}' and role = '{{ role }}'
        {%- if where %} and dataset in (select dataset from {{ source('config', 'datasets') }} where {{ where }}){% endif %}
    {%- endset -%}
    {%- set shadowed -%}
        select * from {{ source('config', 'shadowed') }} where step = '{{ step }}' and role = '{{ role }}'
    {%- endset -%}
    select wanted.dataset, series.dataset as input, series.* exclude (dataset, frequency)
    from ({{ series(wanted, before='drought' if step == 'outlook' else step) }}) as series
    inner join ({{ wanted }}) as wanted
        on series.dataset = wanted.input and series.variable = wanted.variable and series.frequency = wanted.frequency
    {% if execute and run_query(shadowed ~ ' limit 1').rows %}
    anti join ({{ shadowed }}) as shadowed
        on wanted.dataset = shadowed.dataset and wanted.input = shadowed.input
        and series.variable = shadowed.variable and series.site = shadowed.site
    {% endif %}
    where series.year >= wanted.since
{%- endmacro %}


{# The stale rows of the datasets that meet a condition on config.datasets; with `whole`, all their rows. #}
{% macro stale_series(frequency, where='true', whole=false, before='drought') -%}
    {%- set wanted -%}
        select dataset as input, variable, {{ -30000 if whole else 'since' }} as since, '{{ frequency }}' as frequency
        from {{ source('config', 'datasets') }}
        inner join {{ source('config', 'variables') }} using (dataset)
        where stale and ({{ where }})
    {%- endset -%}
    select * exclude (frequency) from ({{ series(wanted, before, exact=true) }})
{%- endmacro %}


{# The series that a query of (input, variable, since, frequency) asks for, and perhaps more. #}
{% macro series(wanted, before, exact=false) -%}
    {%- set tables = {} -%}
    {%- for step in var('steps')[:var('steps').index(before)] -%}
        {%- if step == 'drought' -%}
            {%- do tables.update({'drought': ref('drought_index'), 'outlook': ref('drought_index')}) -%}
        {%- elif step in var('series_steps') -%}
            {%- do tables.update({step: ref('int_' ~ step)}) -%}
        {%- endif -%}
    {%- endfor -%}
    {%- set lake, source_months = ref('stg_series'), ref('int_source_monthly') -%}
    {#- What comes after the last series is quickest served by the mart, which has its months ready. -#}
    {%- set after_series = var('steps').index(before) >= var('steps').index('drought') -%}
    {%- set mart = ref('monthly') if after_series and not exact else none -%}
    {%- set datasets = source('config', 'datasets') -%}
    {#- dbt learns what a model depends on from a first pass, which takes none of the branches below. -#}
    {%- do source('config', 'variables'), source('config', 'months') -%}
    {%- set branches -%}
        select
            if(from_mart, 'mart', step), if(from_mart, 'monthly', datasets.frequency), wanted.frequency, min(wanted.since),
            to_json(list(distinct input order by input)), to_json(list(distinct variable order by variable))
        {# An input that is in two branches would give its rows twice. -#}
        from (select * replace (min(since) over (partition by input, frequency) as since) from ({{ wanted }})) as wanted
        inner join {{ datasets }} as datasets on wanted.input = datasets.dataset
        cross join (
            select {{ 'true' if mart else 'false' }} and wanted.frequency = 'monthly' and datasets.role != 'forecast'
            and kind != 'drought' as from_mart
        )
        group by 1, 2, 3, {{ 'wanted.since' if exact else 'wanted.since > 0' }}
        order by all
    {%- endset -%}
    {%- set made = [] -%}
    {%- set found = run_query(branches).rows if execute else [] -%}
    {%- for step, stored, frequency, since, names, names_of_variables in found if step in tables or step == 'mart' %}
        {%- set chosen -%}
            dataset in ({{ literals(fromjson(names)) }}) and year >= {{ since }}
            and variable in ({{ literals(fromjson(names_of_variables)) }})
        {%- endset -%}
        {%- set as_stored = frequency == stored or (frequency, stored) == ('daily', 'subdaily') -%}
        {%- set totalled = frequency == 'monthly' and stored in ('subdaily', 'daily') -%}
        {%- if as_stored or totalled %}
    {{ 'union all' if made }}{% do made.append(step) %}
    select {{ series_columns() }}, '{{ frequency }}' as frequency
    from (
            {%- if step in ('drought', 'outlook') %}
        select * from ({{ indices_as_series(tables[step]) }}) where {{ chosen }}
            {%- elif step == 'mart' %}
        select *, null::date as issued, null::tinyint as day from {{ mart }} where {{ chosen }}
            {%- elif step == 'source' %}
        select * from {{ source_months if totalled else tables[step] if stored == 'subdaily' else lake }} where {{ chosen }}
            {%- elif totalled %}
        {{ months_from_days('select * from ' ~ tables[step] ~ ' where ' ~ chosen) }}
            {%- else %}
        select * from {{ tables[step] }} where {{ chosen }}
            {%- endif %}
    )
        {%- endif -%}
    {%- endfor %}
    {%- if not made %}
    select {{ series_columns() }}, null::varchar as frequency from {{ lake }} where false
    {%- endif %}
{%- endmacro %}


{# Drought indices as variables named like spi_3. #}
{% macro indices_as_series(drought_index) -%}
    select
        dataset, scenario, member, site, index_name || '_' || scale as variable, null::date as issued,
        year, month, null::tinyint as day, value, null::double as completeness, flag
    from {{ drought_index }}
{%- endmacro %}
