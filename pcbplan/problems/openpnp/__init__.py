"""A board on a gantry that OpenPnP runs, which leaves a plan fewer choices."""
