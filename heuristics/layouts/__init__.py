"""A board and its machine in the shape that compiled code takes."""
