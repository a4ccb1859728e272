{# A bound belongs to the more extreme class. #}
{% macro drought_class(value, split_normal='false') -%}
    case
        when {{ value }} > -1 and {{ value }} < 1
            then case when not {{ split_normal }} then 'near normal' when {{ value }} < 0 then 'mildly dry' else 'mildly wet' end
        when {{ value }} <= -2 then 'extremely dry'
        when {{ value }} <= -1.5 then 'severely dry'
        when {{ value }} <= -1 then 'moderately dry'
        when {{ value }} >= 2 then 'extremely wet'
        when {{ value }} >= 1.5 then 'very wet'
        when {{ value }} >= 1 then 'moderately wet'
    end
{%- endmacro %}
