"""The child process in which a solver runs, and what passes to and from it."""
