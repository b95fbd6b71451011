"""The search over which lanes are used, where using one has a charge."""
