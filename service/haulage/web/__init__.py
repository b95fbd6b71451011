"""HTTP: every call as JSON, files in and out, and the pages of the console."""
