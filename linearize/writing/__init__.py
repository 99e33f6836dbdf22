"""From a draft to Pyomo components."""
