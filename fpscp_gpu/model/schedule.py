"""The clock of a general instance. docs/general.md has the rules."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..validation import arguments
from .limits import MAX_MAGNITUDE, MAX_MATRIX_NODES, check_size
from .settings import Settings


@dataclass(frozen=True, eq=False)
class Schedule(Settings):
    """How long things take, and when they may happen. Any unit of time will do, if it is the same throughout.

    Parameters
    ----------
    speed
        Distance per time.
    service_times
        One number, or one per customer.
    time_windows
        ``(opens, closes)`` per customer. Service starts inside the window, and a vehicle may wait. None, like
        ``inf``, is never.
    depot_window
        Vehicles leave at the first time and are back by the second.
    travel_times
        In place of `speed`, a matrix over all nodes; ``inf`` or None means no road.
    max_duration
        A vehicle may then leave at any time in its shift, and is back within this time, waiting included.
    release_times
        When each customer's goods are at the depot: one number, or one per customer. No trip leaves before its own.
    max_trips, reload_time
        A vehicle may make so many trips, or ``inf``. Between two it stays at least this long at its depot.
    break_duration, break_window
        The driver takes one break of this length, which begins within ``(earliest, latest)``.
    """

    speed: float = 1.0
    service_times: Any = 0.0
    time_windows: Any = None
    depot_window: tuple[float, float] = (0.0, math.inf)
    travel_times: Any = None
    # Older pickles lack these, and get the defaults.
    max_duration: float | None = None
    release_times: Any = None
    max_trips: float = 1
    reload_time: float = 0.0
    break_duration: float = 0.0
    break_window: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        self._check("schedule")
        if self.travel_times is not None:
            if self.speed != 1:
                raise ValueError(f"speed is {self.speed:g} beside travel_times; pass only one")
            self._set(travel_times=matrix_of("travel_times", self.travel_times, "pass times from 0 up"))
        if self.time_windows is not None:
            self._set(time_windows=windows_of("time_windows", self.time_windows, ndim=2))
        depot_window = tuple(windows_of("depot_window", self.depot_window, ndim=1).tolist())
        self._set(service_times=_times_of("service_times", self.service_times), depot_window=depot_window)
        if self.release_times is not None:
            self._set(release_times=_times_of("release_times", self.release_times, none_is=0.0))

    @property
    def latest_closing(self) -> float | None:
        """The latest finite closing time, if there is any."""
        closings = np.append(() if self.time_windows is None else self.time_windows[:, 1], self.depot_window[1])
        return float(closings[np.isfinite(closings)].max()) if np.isfinite(closings).any() else None

    def check_sizes(self, num_customers: int, num_nodes: int) -> None:
        arguments.check_count("service_times", self.service_times, num_customers, "customer")
        arguments.check_count("time_windows", self.time_windows, num_customers, "customer")
        arguments.check_count("travel_times", self.travel_times, num_nodes, "node")
        arguments.check_count("release_times", self.release_times, num_customers, "customer")


def _times_of(name: str, values: Any, none_is: float | None = None) -> float | NDArray[np.float64]:
    """Check one time, or one per customer."""
    times = arguments.one_or_each(name, arguments.numeric_array(name, values, none_is))
    array = np.asarray(times)
    arguments.require(name, array, (array >= 0) & (array <= MAX_MAGNITUDE), "pass finite times from 0 up")
    return times


def windows_of(name: str, values: Any, ndim: int) -> NDArray[np.float64]:
    values = arguments.gathered(values)
    if ndim == 2 and isinstance(values, list | tuple):
        values = [(None, None) if window is None else window for window in values]
    given = arguments.numeric_array(name, values, none_is=-math.inf)
    if given.ndim != ndim or given.shape[-1] != 2:
        each = " per customer" if ndim > 1 else ""
        raise ValueError(f"{name} has shape {given.shape}; pass (opens, closes){each}")
    is_none = np.equal(np.array(values, object), np.array(None, object)) if np.isneginf(given).any() else False
    windows = arguments.frozen_floats(np.where(is_none, (0, math.inf), given))
    valid = (windows >= 0) & ((windows <= MAX_MAGNITUDE) | (np.isinf(windows) & [False, True]))
    arguments.require(name, windows, valid, "pass times from 0 up, of which only a closing may be inf")
    for index, (opens, closes) in enumerate(windows.reshape(-1, 2).tolist()):
        if closes < opens:
            place = f"{name}[{index}]" if ndim == 2 else name
            raise ValueError(f"{place} closes at {closes:g}, before it opens at {opens:g}; swap or mend the two")
    return windows


def matrix_of(name: str, values: ArrayLike, why_not_negative: str) -> NDArray[np.float64]:
    array = arguments.numeric_array(name, values, none_is=np.inf)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(f"{name} has shape {array.shape}; pass a square matrix over the depot, customers and stations")
    check_size("matrix nodes", len(array), MAX_MATRIX_NODES)
    entries = arguments.frozen_floats(array)
    arguments.require(name, entries, ~(entries < 0), f"it is negative: {why_not_negative}")
    in_range = (entries <= MAX_MAGNITUDE) | np.isinf(entries)
    arguments.require(name, entries, in_range, f"pass a number up to {MAX_MAGNITUDE:g}, or inf for no road")
    return entries
