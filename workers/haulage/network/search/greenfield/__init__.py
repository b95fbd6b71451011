"""Finds the best places for movable sites."""
