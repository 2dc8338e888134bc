"""Charging curves as the kernels read them.

The time to charge from empty to a level is convex, and so the highest of its segments' lines.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...schedule import Curve

SEGMENT = np.dtype([("slope", "f8"), ("offset", "f8"), ("level", "f8"), ("rate", "f8")], align=True)

# No station's curve, but a bound on all of them: a line with the least slope of any.
FASTEST = 0

_MOST_CELLS = 256


class Curves(NamedTuple):
    segments: NDArray[np.void]  # [curve, k] starts at `level`. Short curves repeat their last segment.
    of_station: NDArray[np.int32]
    no_faster: NDArray[np.uint8]  # [a, b] is set only if a is at no level faster than b.
    unbeaten: NDArray[np.uint8]  # Set only if no station's curve is at any level faster.
    num_segments: int
    least_slope: float


def build_curves(per_station: list[Curve], battery: float) -> Curves:
    distinct = {curve: index for index, curve in enumerate(dict.fromkeys(per_station), 1)}
    least_slope = min((curve[1][1] / curve[1][0] for curve in distinct), default=0.0)
    curves = [((0.0, 0.0), (battery, battery * least_slope)), *distinct]
    num_segments = max(map(len, curves)) - 1
    segments = np.zeros((len(curves), num_segments | 1), SEGMENT)  # After the first, the GPU reads them in pairs.
    for row, curve in zip(segments, curves, strict=True):
        levels, times = np.transpose(curve)
        pieces = np.minimum(np.arange(len(row)), len(curve) - 2)
        row["level"], row["slope"] = levels[pieces], (np.diff(times) / np.diff(levels))[pieces]
        row["offset"] = times[pieces] - row["slope"] * row["level"]
    np.divide(1, segments["slope"], out=segments["rate"], where=segments["slope"] > 0)
    no_faster = _compare(segments, battery)
    return Curves(
        segments=segments,
        of_station=np.array([distinct[curve] for curve in per_station], np.int32),
        no_faster=no_faster.astype(np.uint8),
        unbeaten=np.array(no_faster[1:].all(axis=0), np.uint8),
        num_segments=num_segments,
        least_slope=float(segments["slope"][:, 0].min()),
    )


def _compare(segments: NDArray[np.void], battery: float) -> NDArray[np.bool_]:
    """Cell by cell of a grid, which has every breakpoint unless they are very many."""
    grid = np.union1d(segments["level"], battery)
    grid = grid if len(grid) <= _MOST_CELLS else np.linspace(0, battery, _MOST_CELLS)
    least = np.array([row["slope"][np.searchsorted(row["level"], grid[:-1], "right") - 1] for row in segments])
    most = np.array([row["slope"][np.searchsorted(row["level"], grid[1:], "left") - 1] for row in segments])
    return np.array([(row >= most).all(axis=1) for row in least]) | np.eye(len(segments), dtype=bool)
