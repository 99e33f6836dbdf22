"""The stages of one solve that all kinds share."""
