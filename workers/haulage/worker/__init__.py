"""Takes work from the log, runs it in solver processes, and publishes the results."""
