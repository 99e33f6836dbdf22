"""The gantry: a head with several nozzles, over a fixed board and fixed feeders."""
