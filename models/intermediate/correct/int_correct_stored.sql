-- One row per fit of mean_variance or of daily qm, whole: what a later build needs in order not to refit.
{{ config(materialized='increment') }}

select * from {{ stage_output('correct', 'stored') }}
