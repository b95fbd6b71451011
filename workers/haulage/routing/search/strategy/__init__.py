"""What to search next and for how long: rounds, the population and the threads."""
