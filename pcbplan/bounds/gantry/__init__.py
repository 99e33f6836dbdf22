"""Bounds on a gantry's time."""
