"""Replacing maxima, minima and absolute values."""
