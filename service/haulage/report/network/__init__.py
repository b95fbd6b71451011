"""The pictures and tables of a network plan."""
