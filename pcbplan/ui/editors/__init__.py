"""Each kind's screen: its words, its examples and its tables."""
