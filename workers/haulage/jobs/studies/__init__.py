"""Studies: jobs that run variants of one problem, and end with a table."""
