"""A network plan in words, rows and shapes."""
