"""The CUDA back end: CuPy raw kernels, one block per row. Importing it does not touch CUDA."""
