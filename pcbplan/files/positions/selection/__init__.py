"""Which parts are placed, which share a feeder, and which a planner should look at."""
