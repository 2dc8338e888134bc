"""Seeded small fleets with the constraints of docs/side_constraints.md, and a plain cost for their routes."""

import dataclasses
from functools import cache

import numpy as np

import fpscp_gpu as fp
from fpscp_gpu.model.instance import vehicles_of
from fpscp_gpu.model.loads import deliveries_of, pickups_of

from . import general_cases
from .engines.general.oracle import Oracle
from .fleet_cases import random_fleet, view_of

SIDE_CONSTRAINTS = ("dimensions", "pickups", "allowed_types", "load_factor", "leaves_full", "max_duration", "ceiling")


def with_side_constraints(rng, base, constraints):
    n, fleet, changes = base.num_customers, [vars(kind) for kind in base.fleet], {}
    capacities = [min(kind["cargo_capacity"] or base.cargo_capacity, 20) for kind in fleet]
    demands = base.demands
    if "dimensions" in constraints:
        demands = np.c_[demands, rng.integers(0, 3, (n, 2))]
        capacities = [(first, *rng.choice([2, 4, np.inf], 2)) for first in capacities]
    fleet = [kind | {"cargo_capacity": own} for kind, own in zip(fleet, capacities, strict=True)]
    if "pickups" in constraints and "leaves_full" not in constraints:
        changes["pickups"] = rng.permutation(demands) * (rng.random(demands.shape) < 0.7)
    if "allowed_types" in constraints:
        changes["allowed_types"] = rng.random((n, len(fleet))) < 0.6
        changes["allowed_types"][np.arange(n), rng.integers(len(fleet), size=n)] = True
    if {"load_factor", "leaves_full"} & {*constraints}:
        changes |= {"load_factor": rng.uniform(0.1, 0.8), "leaves_full": "leaves_full" in constraints}
    for kind in fleet:
        kind["max_duration"] = rng.uniform(1.2, 3.5) if "max_duration" in constraints else None
        kind["ceiling"] = f"{rng.integers(55, 95)}%" if "ceiling" in constraints else None
        if kind["battery_capacity"] == np.inf:
            kind["ceiling"] = None
    return base.replace(demands=demands, fleet=[fp.VehicleType(**kind) for kind in fleet], **changes)


def constrained_fleet(rng, n=None):
    return with_side_constraints(
        rng, random_fleet(rng, n), [constraint for constraint in SIDE_CONSTRAINTS if rng.random() < 0.5] or ["pickups"]
    )


def tight_plane(rng):
    """Longer rows than the oracle can take, with a battery that binds. Prizes keep most of them feasible."""
    n, m = rng.integers(8, 16), rng.choice([0, 1, 5])
    opens = np.sort(rng.uniform(0, 4, n))
    curves = [general_cases.curve(rng, 2, 0.4) for _ in range(m)]
    return fp.Instance.from_coordinates(
        (0.5, 0.5), rng.random((n, 2)), rng.integers(1, 9, n), rng.random((m, 2)),
        cargo_capacity=20, battery_capacity=rng.uniform(0.8, 2), vehicle_cost=0.5, prizes=5, fleet=[fp.VehicleType()],
        schedule=fp.Schedule(1, 0.05, np.c_[opens, opens + rng.uniform(0.3, 3, n)] if rng.random() < 0.6 else None),
        charging=fp.Charging(curves=curves or None, recharge=rng.choice(["full", "partial"]).item(), stop_time=0.02),
    )  # fmt: skip


def on_its_matrix(instance):
    nodes = np.arange(instance.num_nodes)
    names = "cargo_capacity battery_capacity vehicle_cost prizes fleet schedule charging num_stations"
    names += " pickups allowed_types load_factor leaves_full time_cost"
    settings = {name: getattr(instance, name) for name in names.split()}
    return fp.Instance.from_matrix(instance.legs(nodes[:, None], nodes)[0], instance.demands, **settings)


def constrained_oracle(instance, index):
    """With a longest duration it tries only a few departures, and 99.9% of that. Its cost may then be too high."""
    vehicle, kind = vehicles_of(instance)[index], instance.fleet[index]
    unruled = dataclasses.replace(kind, cargo_capacity=np.inf, max_duration=None, ceiling=None)
    plain = instance.replace(
        demands=np.zeros(instance.num_customers), fleet=[unruled], pickups=None, allowed_types=None,
        load_factor=0, leaves_full=False,
    )  # fmt: skip
    oracle = Oracle(view_of(plain, unruled))
    oracle.ceiling = min(vehicle.ceiling, oracle.battery)
    begins, ends = vehicle.shift
    has_windows = instance.schedule.time_windows is not None
    departures = begins + np.linspace(0, 3, 7 if vehicle.max_duration < np.inf and has_windows else 1)

    @cache
    def bound(route):
        rows = np.subtract(route, 1)
        delivered, picked = deliveries_of(instance)[rows], pickups_of(instance)[rows]
        loads = delivered.sum(axis=0) + np.cumsum(np.r_[0 * picked[:1], picked - delivered], axis=0)
        is_allowed = instance.allowed_types is None or instance.allowed_types[rows, index].all()
        if not is_allowed or (loads > vehicle.capacities).any():
            return np.inf
        shares = loads[:, 0] / vehicle.capacities[0]
        shares += (1 - shares[0]) * instance.leaves_full
        oracle.scales = dict(zip([*route, 0], 1 + vehicle.load_factor * shares, strict=True))
        least = np.inf
        for oracle.departure in departures:
            oracle.windows[0, 1] = min(ends, oracle.departure + 0.999 * vehicle.max_duration)
            least = min(least, oracle.cost(route, one_route=True))
        return vehicle.vehicle_cost + kind.unit_cost * least

    return lambda route: bound(tuple(route))
