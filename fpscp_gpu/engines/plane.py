"""Distances between coordinates, as every numba kernel measures them. kernels/common/plane.cuh is its twin."""

import math

import numpy as np

from ..runtime.cpu.jit import inlined


@inlined
def plane_distance(dx: float, dy: float, round_steps: float, round_offset: float) -> float:
    """The same bits as `Instance.legs` gives."""
    length = math.sqrt(dx * dx + dy * dy)
    return np.floor(length * round_steps + round_offset) / round_steps if round_steps else length
