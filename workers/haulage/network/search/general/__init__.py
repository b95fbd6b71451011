"""The search for networks with any mix of features, which works on one mixed-integer programme."""
