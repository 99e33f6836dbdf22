"""The search for an order of boards."""
