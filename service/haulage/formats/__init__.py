"""Users' files in, and plans out."""
