"""Network problems and plans, from users' files."""
