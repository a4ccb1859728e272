{#
    Monthly totals and means of a query of daily series, in each dataset's own calendar.
    A month that lacks too many days is NULL with the flag `incomplete`; of a forecast, only whole months are kept.
#}
{% macro months_from_days(days) -%}
    with summed as (
        select
            dataset, scenario, member, site, variable, issued, year, month,
            count(value) as present,
            fsum(value) as total,
            bit_or(1::bigint << (day - 1)) filter (where value is not null) as day_bits,
            max(flag) as flag
        from ({{ days }})
        group by all
    ),

    judged as (
        select
            summed.*,
            months.days,
            variables.aggregation,
            months.days - present as missing,
            missing = 0 or (
                issued is null
                and missing <= if(aggregation = 'sum', datasets.missing_in_total, datasets.missing_in_mean)
                and not contains(bin(day_bits | (1::bigint << months.days)), repeat('0', datasets.missing_in_a_row + 1))
            ) as enough
        from summed
        inner join {{ source('config', 'datasets') }} as datasets using (dataset)
        inner join {{ source('config', 'variables') }} as variables using (dataset, variable)
        inner join {{ source('config', 'months') }} as months using (calendar, year, month)
        where present > 0
    )

    select
        dataset, scenario, member, site, variable, issued, year, month,
        null::tinyint as day,
        case when enough then total / if(aggregation = 'sum', present / days, present) end as value,
        present / days as completeness,
        if(enough, flag, 'incomplete') as flag
    from judged
    where enough or issued is null
{%- endmacro %}
