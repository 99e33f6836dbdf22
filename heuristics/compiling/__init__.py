"""Numba's cache, and the first run."""
