-- One row per value of a source that is beyond its variable's bounds, or whose tasmin lies above its tasmax.
{%- set step = ['dataset', 'scenario', 'member', 'site', 'issued', 'year', 'month', 'day', 'minute', 'step_minutes'] %}
{%- set pairs %}
    select dataset from {{ source('config', 'variables') }}
    where variable in ('tasmin', 'tasmax') group by dataset having count(*) = 2
{%- endset %}
{%- set stale = run_query('select dataset, since from (' ~ stale_blocks('source') ~ ')').rows if execute else [] %}

with stale as not materialized (
    select *
    from {{ source('lake', 'values') }}
    where
        false
        {%- for dataset, since in stale %}
            or (dataset = {{ literal(dataset) }} and year >= {{ since }})
        {%- endfor %}
),

out_of_bounds as (
    select
        {{ step | join(', ') }}, variable, value,
        'impossible' as flag,
        format('outside {:g} to {:g} {}', variables.low, variables.high, variables.units) as detail
    from stale
    inner join {{ source('config', 'variables') }} as variables using (dataset, variable)
    where stale.impossible
),

extremes as not materialized (
    select *, hash({{ step | join(', ') }}) as step_hash
    from stale
    where not impossible and variable in ('tasmin', 'tasmax') and {{ among(pairs, 'dataset') }}
),

-- Pairing a whole grid on one hash takes far less time and memory than on ten columns. Only suspects get the latter.
suspects as (
    select *
    from extremes
    where
        step_hash in (
            select step_hash
            from extremes as lows
            inner join extremes as highs using (step_hash)
            where lows.variable = 'tasmin' and highs.variable = 'tasmax' and lows.value > highs.value
        )
),

crossed as (
    select
        {%- for column in step %}
            lows.{{ column }},
        {%- endfor %}
        lows.value as tasmin,
        highs.value as tasmax
    from suspects as lows
    inner join suspects as highs
        on
            lows.value > highs.value
            {%- for column in step %}
                and lows.{{ column }} is not distinct from highs.{{ column }}
            {%- endfor %}
    where lows.variable = 'tasmin' and highs.variable = 'tasmax'
)

select * from out_of_bounds
union all by name
select
    * exclude (tasmin, tasmax),
    unnest(['tasmin', 'tasmax']) as variable,
    unnest([tasmin, tasmax]) as value,
    'tasmin_above_tasmax' as flag,
    format('tasmin is {:g} and tasmax {:g}', tasmin, tasmax) as detail
from crossed
