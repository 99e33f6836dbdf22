"""The model of line assignment."""
