"""Models of changeovers."""
