"""A faster annealing for the fixed-charge transport problem: one product, from senders to receivers."""
