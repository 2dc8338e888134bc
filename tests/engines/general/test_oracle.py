"""The oracle against a search over a grid of charge levels.

With whole energies, whole breakpoints and no windows to wait for, some optimum charges whole amounts. With windows
that is so if every rate is 1 and every time is whole.
"""

import heapq

import numpy as np
import pytest

import fpscp_gpu as fp

from ...support import assert_close
from .oracle import Oracle


def tiny(rng, windows):
    n, m, battery = rng.integers(1, 4), rng.integers(1, 3), 6
    distances, energy, times = rng.integers(0, 5, (3, 1 + n + m, 1 + n + m))
    opens, knees = np.sort(rng.integers(0, 14, n)), rng.integers(1, battery, m)
    slopes = np.sort(rng.choice([0, 0.5, 1, 3], (m, 2)))
    curves = [
        [(0, 0), (knee, knee * low), (battery, knee * low + (battery - knee) * high)]
        for knee, (low, high) in zip(knees, slopes, strict=True)
    ]
    time_windows = np.c_[opens, opens + rng.integers(0, 6, n)] if windows else None
    chargers = {"rate": 1} if windows else {"curves": curves}
    chargers |= {"recharge": rng.choice(["full", "partial", "partial"]).item(), "initial_charge": rng.integers(2, 7)}
    return fp.Instance.from_matrix(
        distances,
        np.ones(n),
        num_stations=m,
        cargo_capacity=rng.integers(1, 4),
        battery_capacity=battery,
        energy=energy,
        schedule=fp.Schedule(1, rng.integers(0, 2, n), time_windows, (1, 22), times),
        charging=fp.Charging(stop_time=rng.integers(0, 2), **chargers),
        objective="distance" if windows else rng.choice(["distance", "duration"]).item(),
        vehicle_cost=rng.choice([0, 20]),
    )


def grid_search(instance):
    """Dijkstra over (customers served, node, load, time, level), for the order 1..n."""
    schedule, charging, n = instance.schedule, instance.charging, instance.num_customers
    curves, by_duration = charging.curve_per_station(instance.num_stations, 6), instance.objective == "duration"
    queue, seen, fresh = [(0, 0, 0, 0, 0, 0)], set(), (schedule.depot_window[0], charging.initial_charge)
    while queue:
        cost, served, here, load, time, level = heapq.heappop(queue)
        if here == 0 and served == n:
            return cost
        if here == 0:
            cost, load, (time, level) = cost + instance.vehicle_cost, 0, fresh
        if (served, here, load, time, level) in seen:
            continue
        seen.add((served, here, load, time, level))
        for there in {0, min(served + 1, n) * (served < n), *range(n + 1, instance.num_nodes)} - {here}:
            drive = schedule.travel_times[here, there]
            paid, now, left = (
                cost + (drive if by_duration else instance.distances[here, there]),
                time + drive,
                level - instance.energy[here, there],
            )
            if left < 0 or now > schedule.depot_window[1]:
                continue
            if there > n:
                for target in range(int(left) if charging.recharge == "partial" else 6, 7):
                    stay = (
                        charging.stop_time + np.diff(np.interp([left, target], *np.transpose(curves[there - n - 1])))[0]
                    )
                    heapq.heappush(queue, (paid + by_duration * stay, served, there, load, now + stay, target))
            elif there == 0:
                heapq.heappush(queue, (paid, served, 0, 0, 0, 0))
            else:
                opens, closes = (0, np.inf) if schedule.time_windows is None else schedule.time_windows[there - 1]
                if now <= closes and load < instance.cargo_capacity:
                    heapq.heappush(
                        queue, (paid, there, there, load + 1, max(now, opens) + schedule.service_times[there - 1], left)
                    )
    return np.inf


@pytest.mark.parametrize("windows", [False, True])
def test_matches_the_grid_search(windows):
    rng, feasible = np.random.default_rng(0), 0
    for _ in range(300):
        instance = tiny(rng, windows)
        order, expected = range(1, instance.num_customers + 1), grid_search(instance)
        assert_close([Oracle(instance).cost(order), fp.decode_batch(instance, [order]).costs[0]], expected)
        feasible += np.isfinite(expected)
    assert feasible > 100
