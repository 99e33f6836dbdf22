"""The book's genetic algorithms."""
