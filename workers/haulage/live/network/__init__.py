"""What events do to a network plan."""
