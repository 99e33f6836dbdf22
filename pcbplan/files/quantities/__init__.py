"""The two matrix problems as tables, in and out."""
