"""Distances between coordinates, as every numba kernel measures them. kernels/common/plane.cuh is its twin."""

import math

import numpy as np

from ..model.instance import Instance
from ..runtime.cpu.jit import inlined


def is_planar(instance: Instance) -> bool:
    """Say whether kernels can measure arcs themselves. Sines round differently on a GPU, so the globe gets a table."""
    return instance.distances is None and not instance.geographic and instance.schedule.travel_times is None


@inlined
def plane_distance(dx: float, dy: float, round_steps: float, round_offset: float) -> float:
    """Return a rounded distance, with the same bits as `Instance.legs` gives."""
    length = math.sqrt(dx * dx + dy * dy)
    return np.floor(length * round_steps + round_offset) / round_steps if round_steps else length
