-- One row per weight of the method `auto`: what a later build needs in order not to cross-validate again.
{{ config(materialized='increment') }}

select dataset, site, variable, lead, parameter, value
from {{ stage_output('postprocess', 'fits') }}
where component = 'auto'
