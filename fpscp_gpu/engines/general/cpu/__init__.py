"""The numba kernels. Start at kernels.py."""
