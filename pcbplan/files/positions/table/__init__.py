"""Position tables: their layout, the role of each column, and the parts in their rows."""
