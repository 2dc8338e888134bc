"""The formats of public benchmark sets."""
