"""`haulage route`: from a network to the routes of its last stage."""
