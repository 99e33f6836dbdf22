"""Lower bounds on a chip shooter's cycle."""
