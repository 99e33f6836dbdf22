"""Solve, iterate, compare and plan a factory: the only place that joins the other parts."""
