"""Buildings from GeoJSON."""
