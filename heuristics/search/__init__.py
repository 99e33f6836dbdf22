"""The annealer, with a folder of moves for each kind."""
