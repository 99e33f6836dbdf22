"""How a gantry's board is planned."""
