"""Where the multipliers come from, and whether a solver can be trusted with them."""
