-- One row per month of rain or PET of the reference, for the drought blocks that are fitted on one.
{{ drought_totals(['reference', 'reference_pet']) }}
