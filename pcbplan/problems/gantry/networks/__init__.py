"""A gantry's route as a flow through a network, for gantry-flow and for its bounds."""
