-- One row per regrid block that leaves some of its sites without any value.
{{ sites_without_values('regrid') }}
