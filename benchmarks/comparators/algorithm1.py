"""The paper's Algorithm 1 as written, compiled: the baseline for speed, and the source of plain front sizes."""

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

import fpscp_gpu as fp
from fpscp_gpu.engines.network import network_of

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_DISTANCE, _ENERGY, _LOAD = range(3)


class Algorithm1:
    def __init__(self, instance: fp.Instance) -> None:
        nodes, network = np.arange(instance.num_nodes), network_of(instance)
        distance, energy = instance.legs(nodes[:, None], nodes)
        limits = instance.cargo_capacity, instance.battery_capacity
        self._data = distance, energy, np.r_[0, instance.demands], network.nodes, network.lengths, *limits

    def costs(self, rows: ArrayLike) -> Floats:
        """Decode the rows. Every label tries every pair of charging points, twice. Rows count customers from 1."""
        return _decode(*self._data, np.ascontiguousarray(rows, np.int32), True)[0]

    def widest_fronts(self, rows: ArrayLike, literal: bool = False) -> Ints:
        """Return each row's widest front.

        Unless `literal`, the same fronts come from fewer candidates: dominated detours are never tried.
        """
        return _decode(*self._data, np.ascontiguousarray(rows, np.int32), literal)[1]


@numba.njit(nogil=True, cache=True)
def _decode(
    distance: Floats,
    energy: Floats,
    demands: Floats,
    points: Ints,
    station_paths: Floats,
    cargo: float,
    battery: float,
    rows: NDArray[np.int32],
    literal: bool,
) -> tuple[Floats, Ints]:
    costs, widest, n, m = np.empty(len(rows)), np.ones(len(rows), np.int64), rows.shape[1], len(points)
    detours = np.empty((2 * m * m, 4))  # Length, energy to the entry, energy from the exit, and whether it unloads.
    for index in range(len(rows)):
        front = np.zeros((1, 3))
        for i in range(n + 1):
            u, v = rows[index, i - 1] if i else 0, rows[index, i] if i < n else 0
            count = 0
            for unloads in (0.0, 1.0):
                first = count
                for entry in range(m):
                    for exit_ in range(m):
                        station_path = (
                            station_paths[entry, 0] + station_paths[0, exit_]
                            if unloads
                            else station_paths[entry, exit_]
                        )
                        length = distance[u, points[entry]] + station_path + distance[points[exit_], v]
                        detours[count] = length, energy[u, points[entry]], energy[points[exit_], v], unloads
                        count += 1
                count = count if literal else first + _drop_dominated(detours[first:count])
            direct = distance[u, v], energy[u, v]
            front = _pareto_front(_extend(front, direct, detours[:count], demands[v], cargo, battery, literal))
            widest[index] = max(widest[index], len(front))
        costs[index] = front[0, _DISTANCE] if len(front) else np.inf
    return costs, widest


@numba.njit(nogil=True)
def _drop_dominated(detours: Floats) -> int:
    count = 0
    for index in range(len(detours)):
        length, first, second, unloads = detours[index]
        kept = 0
        for other in range(count):
            if detours[other, 0] <= length and detours[other, 1] <= first and detours[other, 2] <= second:
                break
        else:
            for other in range(count):
                if detours[other, 0] < length or detours[other, 1] < first or detours[other, 2] < second:
                    detours[kept] = detours[other, 0], detours[other, 1], detours[other, 2], unloads
                    kept += 1
            detours[kept] = length, first, second, unloads
            count = kept + 1
    return count


@numba.njit(nogil=True)
def _extend(
    front: Floats,
    direct: tuple[float, float],
    detours: Floats,
    demand: float,
    cargo: float,
    battery: float,
    literal: bool,
) -> Floats:
    pool, count = np.empty((len(front) * (1 + len(detours)), 3)), 0
    for label in range(len(front)):
        if (
            front[label, _ENERGY] + direct[1] <= battery
            and front[label, _LOAD] + demand <= cargo
            and direct[0] < np.inf
        ):
            pool[count] = (
                front[label, _DISTANCE] + direct[0],
                front[label, _ENERGY] + direct[1],
                front[label, _LOAD] + demand,
            )
            count += 1
    for detour in range(len(detours)):
        length, to_entry, from_exit, unloads = detours[detour]
        lightest = np.inf
        for label in range(len(front)):
            load = demand if unloads else front[label, _LOAD] + demand
            feasible = front[label, _ENERGY] + to_entry <= battery and from_exit <= battery and load <= cargo
            if feasible and length < np.inf and (literal or load < lightest):
                pool[count] = front[label, _DISTANCE] + length, from_exit, load
                count, lightest = count + 1, load
    return pool[:count]


@numba.njit(nogil=True)
def _pareto_front(pool: Floats) -> Floats:
    """Filter the labels by a sweep by distance, over a staircase in which energy rises and load falls."""
    front, energies, loads = np.empty_like(pool), np.empty(len(pool)), np.empty(len(pool))
    size = steps = 0
    for label in np.argsort(pool[:, _DISTANCE], kind="mergesort"):
        length, energy, load = pool[label, _DISTANCE], pool[label, _ENERGY], pool[label, _LOAD]
        low, high = 0, steps
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if energies[middle] <= energy else (low, middle)
        if low and loads[low - 1] <= load:
            continue
        low -= low > 0 and energies[low - 1] == energy
        while high < steps and loads[high] >= load:
            high += 1
        shift = low + 1 - high
        for step in range(steps - 1, high - 1, -1) if shift > 0 else range(high, steps, 1):
            energies[step + shift], loads[step + shift] = energies[step], loads[step]
        energies[low], loads[low], steps = energy, load, steps + shift
        tied = size  # The sort ignores energy and load, so a label may beat an equally long one before it.
        while tied and front[tied - 1, _DISTANCE] == length:
            tied -= 1
            if front[tied, _ENERGY] >= energy and front[tied, _LOAD] >= load:
                size -= 1
                front[tied] = front[size, _DISTANCE], front[size, _ENERGY], front[size, _LOAD]
        front[size] = length, energy, load
        size += 1
    return front[:size]
