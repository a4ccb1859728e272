{# Terms of FAO Irrigation and Drainage Paper 56, with its equation numbers. Angles are in radians. #}

{# 11: kPa #}
{% macro saturation_vapour_pressure(temperature) -%}
    (0.6108 * exp(17.27 * {{ temperature }} / ({{ temperature }} + 237.3)))
{%- endmacro %}


{# 24 #}
{% macro solar_declination(day_of_year) -%}
    (0.409 * sin(2 * pi() * {{ day_of_year }} / 365 - 1.39))
{%- endmacro %}


{# 25, bounded for the polar day and night. `greatest` passes over a NULL, so that is put back. #}
{% macro sunset_angle(latitude, declination) -%}
    (acos(least(greatest(-tan({{ latitude }}) * tan({{ declination }}), -1), 1)) + 0 * {{ latitude }})
{%- endmacro %}


{# 21 and 23: MJ m-2 a day #}
{% macro extraterrestrial_radiation(latitude, declination, sunset, day_of_year) -%}
    (
        24 * 60 / pi() * 0.0820 * (1 + 0.033 * cos(2 * pi() * {{ day_of_year }} / 365))
        * (
            {{ sunset }} * sin({{ latitude }}) * sin({{ declination }})
            + cos({{ latitude }}) * cos({{ declination }}) * sin({{ sunset }})
        )
    )
{%- endmacro %}
