"""A Pyomo model as arrays and formulas in moderate units, and back."""
