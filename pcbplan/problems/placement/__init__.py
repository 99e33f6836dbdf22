"""What every placement machine shares: the board, its plans and their rules."""
