"""Comparators and measurements. Run each command as ``python -m benchmarks.NAME``."""
