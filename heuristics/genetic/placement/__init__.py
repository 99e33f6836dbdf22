"""The hybrid GA, for any placement machine."""
