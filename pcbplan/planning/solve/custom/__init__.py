"""Solving a model that the user has changed, or written."""
