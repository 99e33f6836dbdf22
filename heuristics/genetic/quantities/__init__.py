"""The GA for either matrix problem."""
