"""Bounds on a gantry's time. Each is an array, with an entry per number of cycles."""
