"""What a scenario's changes do to a problem."""
