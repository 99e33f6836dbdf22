"""The model of component allocation."""
