"""The command line."""

from pcbplan.cli.app import main

__all__ = ["main"]
