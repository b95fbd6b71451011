"""Reads the past orders from which a live plan draws those that are still to come."""
