"""Any other solver that Pyomo drives: one adapter, and a dialect for each solver that we know."""
