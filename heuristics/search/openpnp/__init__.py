"""The search among the plans that OpenPnP follows."""
