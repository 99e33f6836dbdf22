"""Boards in, and the sheets of a changeover plan out."""
