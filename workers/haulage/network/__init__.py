"""Network planning: flows, vehicles and site openings over any number of stages."""
