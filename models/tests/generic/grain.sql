{#
    No two rows share the key; NULLs count as equal. Only this build's rows are looked at.

    Grouping hundreds of millions of rows takes minutes. So `dense` may name a whole-number expression that stands for
    the key's time columns (`over`): a series is then unique if it sets as many bits as it has rows.
    A mart that is a view is tested on the table `packed` beneath it, where `series` stands for the text columns.
#}
{% test grain(model, key, dense=none, over=[], packed=none, packed_key=none) %}
    {%- set rows, key = stale_rows(packed or model), packed_key or key -%}
    {% if dense and execute %}
        {%- set first, last = run_query('select min(' ~ dense ~ '), max(' ~ dense ~ ') from ' ~ rows).rows[0] -%}
        {%- set series = key | reject('in', over) | join(', ') %}
        select {{ series }}, count(*) as row_count
        from {{ rows }}
        group by all
        having count(*) is distinct from bit_count(bitstring_agg(({{ dense }})::integer, {{ first or 0 }}, {{ last or 0 }}))
    {% else %}
        select {{ key | join(', ') }}, count(*) as row_count
        from {{ rows }}
        group by all
        having count(*) > 1
    {% endif %}
{% endtest %}
