"""Runs an engine on the CPU or on GPUs. It knows nothing about routing."""
