"""A branch and bound for the chip shooter: over feeder arrangements, then over sequences."""
