"""The stand-in's pinned host memory."""

from cupy import machine as _machine
from cupy._array import garbage as _garbage


def empty_pinned(shape, dtype=float):
    block, values = _garbage(shape, dtype)
    _machine.pinned[id(block)] = block
    return values
