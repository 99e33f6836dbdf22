"""What the names of parts tell: their value, their package, and whether they are placed."""
