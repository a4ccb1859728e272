{# A query of monthly forecasts, with `lead`, `lead_one` and `last_observed` added. A month already begun has lead 0. #}
{% macro with_leads(forecasts) -%}
    select
        forecasts.*,
        issues.lead_one,
        issues.last_observed,
        ({{ month_number('forecasts.year', 'forecasts.month') }} - issues.lead_one + 1)::smallint as lead
    from ({{ forecasts }}) as forecasts
    inner join {{ source('config', 'datasets') }} using (dataset)
    inner join {{ ref('int_forecast_issues') }} as issues using (calendar, issued)
    where {{ month_number('forecasts.year', 'forecasts.month') }} > issues.last_observed
{%- endmacro %}
