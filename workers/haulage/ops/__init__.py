"""What an operator sets and sees: settings, metrics, logs and probes."""
