"""Features that the tuned search takes by way of a plain problem with helper sites and lanes."""
