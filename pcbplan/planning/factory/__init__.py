"""The three levels in one run: orders to lines, components to machines, then each machine."""
