models:
  - name: outlines
    description: The polygons of each basin block, simplified for maps.
    data_tests:
      - grain: {arguments: {key: [dataset, site]}}
      - sound: {arguments: {conditions: [area_km2 > 0]}}
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: site, data_type: varchar, description: "The id of the basin. See `sites`."}
      - {name: area_km2, data_type: double, description: "The area of the polygon as given, on the WGS84 ellipsoid."}
      - name: geojson
        data_type: varchar
        description: "A GeoJSON Polygon or MultiPolygon, in WGS84 degrees."
