"""The `haulage live` commands."""
