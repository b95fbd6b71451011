"""The size of the Earth, on which routes, networks and maps agree."""

EARTH_RADIUS_KM = 6371.0088
