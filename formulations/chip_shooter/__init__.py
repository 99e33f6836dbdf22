"""The models of the chip shooter."""
