"""The search on a gantry."""
