-- One row per month of rain or PET that a drought block standardises.
{{ drought_totals(['dataset', 'pet']) }}
