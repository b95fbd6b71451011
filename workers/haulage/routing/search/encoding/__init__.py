"""A problem as arrays, and plans as lists of visits."""
