"""Seeded families of general instances."""

import numpy as np

import fpscp_gpu as fp

from . import cases


def curve(rng, battery, slowness=1.0):
    levels = np.r_[0, np.sort(rng.uniform(0.1, 0.95, rng.integers(0, 4))), 1] * battery
    slopes = np.sort(rng.uniform(0.1, 1.5, len(levels) - 1)) * slowness
    return np.c_[levels, np.r_[0, np.cumsum(slopes * np.diff(levels))]]


def generalised(rng, base, unit=1.0, charging=None, width=None, **settings):
    """Adds a random clock and random chargers. `unit` is the time that a typical arc or two take."""
    n, m, battery = base.num_customers, base.num_stations, base.battery_capacity
    objective = "duration" if width is None and rng.random() < 0.35 else "distance"
    schedule = {"service_times": rng.uniform(0, 0.2, n) * unit, "depot_window": (0.3 * unit, rng.uniform(3, 10) * unit)}
    if objective == "distance" and (width is not None or rng.random() < 0.8):
        opens = np.sort(rng.uniform(1, 6, n)) * unit
        schedule["time_windows"] = np.c_[opens, opens + (rng.uniform(0.3, 3, n) if width is None else width) * unit]
        schedule["depot_window"] = 0, rng.choice([10 * unit, np.inf])
    elif rng.random() < 0.2:
        del schedule["depot_window"]
    chargers = {"recharge": rng.choice(["full", "partial", "partial"]).item(), "stop_time": rng.choice([0, 0.1 * unit])}
    if rng.random() < 0.3:
        chargers |= {"stop_cost": rng.choice([0, 0.05, 1]) * unit, "reserve": rng.choice([0, 0.1]) * min(battery, 9)}
    if charging is None:
        charging = (
            {"curves": [curve(rng, battery) for _ in range(m)]} if rng.random() < 0.5 else {"rate": rng.uniform(0.7, 4)}
        )
    return base.replace(
        schedule=fp.Schedule(**schedule | settings),
        charging=fp.Charging(**chargers | charging),
        objective=objective,
        vehicle_cost=rng.choice([0, 0.5, 100]),
    )


def plane(rng, n=None, m=None, **options):
    n, m = n or rng.integers(2, 9), rng.integers(1, 5) if m is None else m
    return cases.plane(rng, n=n, m=m, **{"battery_capacity": rng.uniform(0.8, 1.8)} | options)


def three_kinds(rng):
    """A slow station can be the way to a fast one."""
    base = plane(rng, m=6, battery_capacity=rng.uniform(0.6, 1.1))
    shape = curve(rng, base.battery_capacity)
    return generalised(rng, base, 1.5, {"curves": [shape * [1, rng.choice([0.3, 1, 4])] for _ in range(6)]})


def whole_numbers(rng):
    """On a line, so that windows, the horizon and the battery are often met exactly, and nodes coincide."""
    x, opens = np.c_[rng.integers(-4, 5, 8), np.zeros(8)], np.sort(rng.integers(4, 20, 5))
    return fp.Instance.from_coordinates(
        (0, 0), x[:5] / 10, np.ones(5), x[5:] / 10, cargo_capacity=4, battery_capacity=rng.integers(4, 9) / 10,
        schedule=fp.Schedule(1, rng.integers(0, 2, 5) / 10, np.c_[opens, opens + rng.integers(0, 5, 5)] / 10, (0, 2.8)),
        charging=fp.Charging(rng.choice([1, 2, np.inf], 3), recharge=rng.choice(["full", "partial"]).item()),
        vehicle_cost=1,
    )  # fmt: skip


def one_way(rng, **options):
    base = cases.roads(rng, n=rng.integers(1, 7), m=rng.integers(0, 4), hills=True, **options)
    times = (
        rng.integers(0, 6, base.distances.shape) if options.get("whole") else rng.uniform(0.1, 5, base.distances.shape)
    )
    return generalised(rng, base, 5, travel_times=np.where(rng.random(times.shape) < 0.03, np.inf, times))


def partly_charged(rng):
    base = plane(rng, m=4)
    return generalised(rng, base, 1.5, {"rate": rng.uniform(0.5, 4, 4), "initial_charge": rng.uniform(0.2, 0.8)})


def shortcuts(rng):
    """Ways through stations are often shorter or faster than the direct road, and energy follows distance."""
    n, m = rng.integers(3, 8), rng.integers(2, 6)
    lengths, times = rng.uniform(0.15, 1, (2, n + m + 1, n + m + 1))
    lengths[:, n + 1 :] *= 0.5
    lengths[n + 1 :] *= 0.5
    base = fp.Instance.from_matrix(lengths, np.ones(n), cargo_capacity=5, battery_capacity=rng.uniform(0.5, 2.5))
    return generalised(rng, base, 1.2, **({"travel_times": times} if rng.random() < 0.6 else {}))


def only_by_station_paths(rng):
    """Each customer has roads to one station only, so that closures over station paths decide every bound."""
    n, m = rng.integers(2, 5), 5
    lengths = rng.uniform(0.1, 0.7, (n + m + 1, n + m + 1))
    is_road = rng.random(lengths.shape) < 0.7
    is_road[: n + 1] = is_road[:, : n + 1] = False
    gates = rng.integers(n + 1, n + m + 1, (2, n + 1))
    is_road[np.arange(n + 1), gates[0]] = is_road[gates[1], np.arange(n + 1)] = True
    np.fill_diagonal(is_road, True)
    base = fp.Instance.from_matrix(
        np.where(is_road, lengths, np.inf), np.ones(n), cargo_capacity=3, battery_capacity=1.5
    )
    return generalised(rng, base, 3)


FAMILIES = {
    "shortcuts": shortcuts,
    "only by station paths": only_by_station_paths,
    "plain": lambda rng: generalised(rng, plane(rng)),
    "long routes": lambda rng: generalised(rng, plane(rng, n=14, m=2, cargo_capacity=np.inf), 3, speed=1.3),
    "three kinds of curve": three_kinds,
    "instant chargers": lambda rng: generalised(rng, plane(rng, m=3), charging={"rate": [np.inf, 1, np.inf]}),
    "windows of zero width": lambda rng: generalised(rng, plane(rng), width=0),
    "limits met exactly": whole_numbers,
    "station paths": lambda rng: generalised(rng, cases.corridor(rng), 8),
    "coincident nodes": lambda rng: generalised(rng, cases.plane(rng, n=6, m=4, grid=rng.integers(1, 4)), 3),
    "no stations": lambda rng: generalised(rng, plane(rng, m=0, battery_capacity=2.5)),
    "unlimited battery": lambda rng: generalised(rng, plane(rng, battery_capacity=np.inf), charging={"rate": 1}),
    "partly charged start": partly_charged,
    "globe": lambda rng: generalised(rng, cases.globe(rng), 1.5, {"rate": 200}, speed=100),
    "rounded": lambda rng: generalised(rng, plane(rng, rounded="tenths")),
    "one-way roads": one_way,
    "closed roads": lambda rng: one_way(rng, closed=0.15),
    "whole roads": lambda rng: one_way(rng, closed=0.05, whole=True),
}


def population(instance, rng):
    """Windows open in the order of the customers, so that order makes the longest routes."""
    return np.r_[[np.arange(1, instance.num_customers + 1)], cases.population(instance, rng, 1)]
