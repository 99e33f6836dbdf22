"""The moves of the search on a pick-and-place machine."""
