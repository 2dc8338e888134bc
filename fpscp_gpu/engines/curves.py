"""Charging curves as the kernels read them.

The time to charge from empty to a level is convex, and so the highest of its segments' lines.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.stations import ONE_RATE, Curve
from ..runtime.cpu.jit import inlined
from ..runtime.cpu.strides import strides

SEGMENT = np.dtype([("slope", "f8"), ("offset", "f8"), ("level", "f8"), ("rate", "f8")], align=True)


NUM_TIERS = 4


class Curves(NamedTuple):
    segments: NDArray[np.void]  # [curve, k] starts at `level`. Short curves repeat their last segment.
    of_station: NDArray[np.int32]  # [vehicle type, s]
    tiers: NDArray[np.int32]  # Per curve: 0 for the fastest chargers, and up to NUM_TIERS - 1.
    num_segments: int


@inlined
def charging_time(curves: Curves, curve: int, level: float) -> float:
    """Return the time that it takes to charge an empty battery to `level` along this curve."""
    segments = curves.segments
    time = segments[curve, 0].slope * level
    for k in strides(1, curves.num_segments, 1):
        time = max(time, segments[curve, k].slope * level + segments[curve, k].offset)
    return time


@inlined
def is_straight(curves: Curves, curve: int) -> bool:
    """Say whether the curve has one rate at every level, but for rounding."""
    return curves.segments[curve, curves.num_segments - 1].slope <= curves.segments[curve, 0].slope * ONE_RATE


def above_reserve(curve: Curve, reserve: float) -> Curve:
    """Return the part of a curve above the reserve.

    The kernels know no reserve, and take a battery to be empty there.
    """
    if not reserve:
        return curve
    time_to_reserve = float(np.interp(reserve, *np.transpose(curve)))
    return ((0.0, 0.0), *((level - reserve, time - time_to_reserve) for level, time in curve if level > reserve))


def build_curves(per_type: Sequence[Sequence[Curve]], num_stations: int, at_depots: Sequence[Curve | None]) -> Curves:
    """Pack the curves. `per_type` has each station's curve, or none if that type visits no station.

    Curve k, for each type k, belongs to no station but bounds them all: it is a line with the least slope of any.
    The curves `at_depots`, of the types that have one, come last.
    """
    fastest = [
        ((0.0, 0.0), (1.0, _least_slope([*curves, at_depot] if at_depot else curves)))
        for curves, at_depot in zip(per_type, at_depots, strict=True)
    ]
    distinct = dict.fromkeys(curve for curves in per_type for curve in curves)
    numbers = {curve: number for number, curve in enumerate(distinct, len(fastest))}
    listed = [*fastest, *distinct, *filter(None, at_depots)]
    num_segments = max(map(len, listed)) - 1
    segments = np.zeros((len(listed), num_segments), SEGMENT)
    for row, curve in zip(segments, listed, strict=True):
        levels, times = np.transpose(curve)
        pieces = np.minimum(np.arange(len(row), dtype=np.int64), len(curve) - 2)
        row["level"] = levels[pieces]
        row["slope"] = (np.diff(times) / np.diff(levels))[pieces]
        row["offset"] = times[pieces] - row["slope"] * row["level"]
    np.divide(1, segments["slope"], out=segments["rate"], where=segments["slope"] > 0)
    of_station = np.zeros((len(per_type), num_stations), np.int32)
    for vehicle_type, curves in enumerate(per_type):
        of_station[vehicle_type, : len(curves)] = [numbers[curve] for curve in curves]
    return Curves(segments, of_station, _tiers(segments["slope"][:, 0], of_station), num_segments)


def _least_slope(curves: Sequence[Curve]) -> float:
    return min((time / level for _, (level, time), *_ in curves), default=0.0)


def _tiers(slopes: NDArray[np.float64], of_station: NDArray[np.int32]) -> NDArray[np.int32]:
    """Sort the curves into tiers of speed, which are cut apart at the widest steps between their first slopes."""
    used = np.unique(slopes[of_station])
    steps = np.diff(np.log(np.maximum(used, 1e-300)))
    widest = [step for step in np.argsort(-steps, kind="stable")[: NUM_TIERS - 1] if steps[step] > 0.01]
    return np.searchsorted(np.sort(used[widest]), slopes).astype(np.int32)
