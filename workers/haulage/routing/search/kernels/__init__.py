"""What numba compiles, and the tables that it works on."""
