"""A model's mathematics, read from the very code that builds it."""
