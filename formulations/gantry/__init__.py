"""The models of a gantry."""
