import numpy as np

from ._array import on_device as _on_device


class Generator:
    def __init__(self, bit_generator):
        self._source = np.random.Generator(bit_generator)

    def random(self, size=None, dtype=np.float64):
        return _on_device(self._source.random)(size, dtype)

    def integers(self, low, high=None, size=None):
        return _on_device(self._source.integers)(low, high, size)


def default_rng(seed=None):
    return Generator(np.random.PCG64(seed))
