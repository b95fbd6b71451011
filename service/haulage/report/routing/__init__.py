"""The pictures and tables of a routing plan."""
