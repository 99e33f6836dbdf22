"""How much of an answer is believed."""
