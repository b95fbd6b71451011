"""The search over which sites are open."""
