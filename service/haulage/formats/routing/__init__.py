"""Routing problems and plans, from users' files."""
