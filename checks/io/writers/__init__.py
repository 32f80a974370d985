"""Writers of the export formats: CSV, GeoJSON, KML, shapefile, QAJSON and S-57."""
