"""Fast lower bounds that need no solver. docs/bounds.md says why each is valid."""
