"""Exact methods that run in compiled code, and so share the heuristics' cache."""
