"""The search's numba kernels. Start at anneal.py."""
