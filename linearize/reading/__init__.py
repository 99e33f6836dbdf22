"""From a Pyomo model to statements and polynomials."""
