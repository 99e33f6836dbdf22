"""Which boards share a feeder set-up, and in what order they are built."""
