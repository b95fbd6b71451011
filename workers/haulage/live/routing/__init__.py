"""A live routing plan keeps three things apart: facts, the expectation at the clock, and the open plan."""
