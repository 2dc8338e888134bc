"""Checks of what callers pass in, made once at the boundary."""
