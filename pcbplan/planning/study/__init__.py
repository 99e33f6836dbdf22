"""A formulation study: many runs, each measured the same way."""
