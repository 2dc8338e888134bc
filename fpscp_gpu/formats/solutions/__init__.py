"""Solutions and populations."""
