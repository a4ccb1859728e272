-- One row per basin block that leaves some of its sites without any value.
{{ sites_without_values('basin') }}
