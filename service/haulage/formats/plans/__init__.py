"""Results out: as rows, as GeoJSON and in a few words."""
