"""Machine files, and the sheets for a board."""
