"""Bounds on changeovers that need neither a solver nor compiled code."""
