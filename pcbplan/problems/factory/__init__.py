"""A factory's lines, their machines, a period's orders, and plans for them."""
