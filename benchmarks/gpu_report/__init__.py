"""One report from a GPU: whether every kernel agrees with the CPU, how fast it is, and what the tests say.

It needs no network, and only NumPy, numba, tqdm, CuPy, NVML, pytest, pandas, matplotlib and tabulate. Each line is
saved as soon as it is known. With tests/emulator on PYTHONPATH it rehearses on a few rows, without a GPU.
"""
