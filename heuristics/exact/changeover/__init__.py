"""A dynamic programme over sets of boards."""
