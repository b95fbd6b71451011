"""Results out: as files, and as one HTML page that opens offline."""
