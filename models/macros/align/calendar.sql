{#
    The series of one pass of calendar blocks. Days are renamed. A month is cut into the pieces that fall in each month
    of the other calendar, and a new month is kept if its pieces cover it whole.
#}
{% macro in_other_calendar(step) -%}
    {%- set months, datasets = source('config', 'months'), source('config', 'datasets') -%}
    with blocks as (
        select blocks.dataset, blocks.since, blocks.calendar as new_calendar, inputs.calendar as old_calendar
        from ({{ stale_blocks(step) }}) as blocks
        inner join {{ datasets }} as inputs on blocks.inputs[1] = inputs.dataset
    ),

    -- The real days of each month; a month of a model's calendar stands for the Gregorian one of its name.
    spans as (
        select calendar, year, month, date, if(calendar = 'solar_hijri', days, day(last_day(date)))::integer as days
        from {{ months }}
    ),

    shared_days as (
        select
            blocks.dataset, old.year, old.month, old.date as old_date, old.days as old_days,
            new.year as new_year, new.month as new_month, new.date as new_date, new.days as new_days,
            greatest(old.date, new.date) as first_date,
            least(old.date + old.days, new.date + new.days) - first_date as days
        from blocks
        inner join spans as old on blocks.old_calendar = old.calendar
        inner join spans as new on old.date < new.date + new.days and new.date < old.date + old.days
        where new.calendar = blocks.new_calendar and new.year >= blocks.since
    ),

    pieces as (
        select
            dataset, scenario, member, site, variable, issued, value, completeness, flag,
            new_year as year, new_month as month, new_date, new_days, old_days, days,
            coalesce(old_date + (series.day - 1)::integer, first_date) as date,
            if(series.day is null, null, date - new_date + 1) as day
        from ({{ input_rows(step) }}) as series
        inner join shared_days using (dataset, year, month)
        where series.day is null or date - first_date between 0 and days - 1
    ),

    {#- Only blending reads the pieces twice, which makes DuckDB store them. #}
    {%- set blends = among_stale("step = '" ~ step ~ "' and (settings ->> 'blend') = 'true'") %}
    {%- if blends != 'false' %}
    {{ borrowed_pieces(blends) }},
    {%- endif %}

    placed as (
        select *, false as blended from pieces
        {%- if blends != 'false' %}
        union all by name
        select *, true as blended from borrowed
        {%- endif %}
    ),

    months as (
        select
            dataset, scenario, member, site, variable, issued, year, month,
            sum(days) filter (where value is not null) as covered,
            fsum(value * days / if(aggregation = 'sum', old_days, new_days)) as so_far,
            if(covered = new_days, so_far, null) as total,
            least(sum(completeness * days) / new_days, 1) as completeness,
            case
                when total is null then 'incomplete'
                when bool_or(blended) then 'blended'
                else 'approximate'
            end as flag
        from placed
        inner join {{ source('config', 'variables') }} using (dataset, variable)
        where day is null and {{ among_stale("step = '" ~ step ~ "' and frequency = 'monthly'") }}
        group by dataset, scenario, member, site, variable, issued, year, month, new_days
    )

    select * exclude (covered, so_far, total), total as value
    from months
    where total is not null or issued is null
    union all by name
    select
        dataset, scenario, member, site, variable, issued, year, month, day, value, completeness,
        if(blended, 'blended', flag) as flag
    from placed
    where day is not null and {{ among_stale("step = '" ~ step ~ "' and frequency = 'daily'") }}
{%- endmacro %}


{# The CTE `borrowed`: the first days of a month that had begun when a forecast starts, from an earlier issue. #}
{% macro borrowed_pieces(blends) -%}
    starts as (
        select
            dataset, scenario, member, site, variable, issued,
            min(date) as first_date,
            min(new_date) as month_date
        from pieces
        where {{ blends }}
        group by all
    ),

    lenders as (
        select later.*, max(earlier.issued) as lender
        from starts as later
        inner join starts as earlier using (dataset, scenario, member, site, variable)
        where earlier.issued < later.issued
            and earlier.first_date <= later.month_date and later.month_date < later.first_date
        group by all
    ),

    borrowed as (
        select pieces.* replace (lenders.issued as issued)
        from pieces
        inner join lenders using (dataset, scenario, member, site, variable)
        where pieces.issued = lenders.lender
            and pieces.new_date = lenders.month_date and pieces.date < lenders.first_date
    )
{%- endmacro %}
