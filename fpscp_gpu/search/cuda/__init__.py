"""The host's side of the search's CUDA kernels, which are in kernels/search."""
