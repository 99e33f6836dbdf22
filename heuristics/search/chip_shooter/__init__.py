"""The moves of the search on a chip shooter."""
