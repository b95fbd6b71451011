"""Road distances and times."""
