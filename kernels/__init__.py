"""The CUDA sources, shipped as ``fpscp_gpu.kernels``."""
