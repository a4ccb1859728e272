models:
  - name: drought_outlook
    description: >
      The chance of drought in the coming months: a drought index of the months observed before the issue date and
      those forecast after it. A forecast with one member has a median only.
    config: {meta: {stale: "year >= {since}"}}
    data_tests:
      - grain: {arguments: {key: [dataset, site, index_name, scale, issued, lead]}}
      - sound:
          arguments:
            conditions:
              - p_extreme <= p_severe and p_severe <= p_moderate and p_moderate <= 1
              - median is not null or flag is not null
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: index_name, data_type: varchar, description: '{{ doc("index_name") }}'}
      - {name: scale, data_type: smallint, description: '{{ doc("scale") }}'}
      - {name: issued, data_type: date, description: '{{ doc("issued") }}'}
      - {name: lead, data_type: smallint, description: '{{ doc("lead") }}'}
      - {name: year, data_type: smallint, description: '{{ doc("year") }}'}
      - {name: month, data_type: tinyint, description: "The last of the months accumulated, in the dataset's own calendar."}
      - {name: date, data_type: date, description: The Gregorian first day of that month.}
      - {name: median, data_type: double, description: The median of the members' index.}
      - {name: category, data_type: varchar, description: "The class of the median, as in `drought_index`."}
      - {name: q10, data_type: double, description: Their 10th percentile.}
      - {name: q90, data_type: double, description: Their 90th percentile.}
      - {name: p_moderate, data_type: double, description: The probability of an index of -1 or less.}
      - {name: p_severe, data_type: double, description: The probability of -1.5 or less.}
      - {name: p_extreme, data_type: double, description: The probability of -2 or less.}
      - name: p_moderate_persistence
        data_type: double
        description: "`p_moderate` from the observed months alone, with climatology in place of the forecast."
      - {name: observed, data_type: double, description: The reference's index for that month; NULL until it is observed.}
      - {name: difference, data_type: double, description: "`median` less `observed`."}
      - {name: members, data_type: "double[]", description: "The index of each member, ascending."}
      - name: flag
        data_type: varchar
        description: >
          `climatology_drawn` (a month was neither observed nor forecast), `clipped`, or the forecast's own flag; or why
          the median is NULL: `no_forecast`, `missing_months` (nor has climatology that month), or as in `drought_index`.
