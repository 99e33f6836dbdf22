"""The models of the pick-and-place machine."""
