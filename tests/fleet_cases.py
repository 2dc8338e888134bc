"""Seeded small fleets, and a plain decoder for them: every subsequence, for every type, through the oracle."""

import numpy as np
import pytest

import fpscp_gpu as fp

from . import general_cases
from .engines.general.oracle import Oracle

# For tests on random fleets, some of whose types replace all of the instance's charging.
WITH_OWN_CHARGING = pytest.mark.filterwarnings(r"ignore:fleet\[\d\] has a Charging of its own")


def random_fleet(rng, n=None):
    n, m, num_depots = n or rng.integers(2, 7), rng.integers(0, 4), rng.integers(1, 4)
    size = n + m + num_depots
    points, opens = rng.random((size, 2)), np.sort(rng.uniform(0, 3, n))

    def maybe(value, share=0.5):
        return value if rng.random() < share else None

    def vehicle_type():
        returns = rng.random() < 0.75
        return fp.VehicleType(
            count=maybe(int(rng.integers(0, 3)), 0.8),
            cargo_capacity=maybe(rng.choice([6, 14, np.inf])),
            battery_capacity=maybe(rng.choice([0.9, 1.4, np.inf])),
            consumption_rate=maybe(rng.uniform(0.5, 1.3), 0.3),
            charging=maybe(fp.Charging(rate=rng.uniform(1, 5), reserve=0.05, stop_cost=0.1), 0.25),
            vehicle_cost=maybe(rng.uniform(0, 2)),
            unit_cost=rng.choice([1, 0.5, 2]),
            shift=maybe((rng.uniform(0, 1), rng.uniform(3, 7)), 0.3),
            depot=int(rng.integers(num_depots)),
            end_depot=maybe(int(rng.integers(num_depots)), 0.3 * returns),
            returns=returns,
        )

    by_duration = rng.random() < 0.25
    curves = [general_cases.curve(rng, 1.5) for _ in range(m)]
    settings = {
        "cargo_capacity": 10,
        "battery_capacity": 1.2,
        "schedule": fp.Schedule(1, 0.1, None if by_duration else maybe(np.c_[opens, opens + 2.5]), (0, 8)),
        "charging": fp.Charging(curves=curves or None, recharge=rng.choice(["full", "partial"]).item(), stop_time=0.05),
        "objective": "duration" if by_duration else "distance",
        "vehicle_cost": 0.5,
        "fleet": [vehicle_type() for _ in range(rng.integers(1, 4))],
        "prizes": maybe(np.where(rng.random(n) < 0.2, np.inf, rng.uniform(0, 2.5, n)), 0.4),
    }
    demands = rng.integers(1, 6, n)
    if rng.random() < 0.5:
        depots = points[[0, *range(n + m + 1, size)]]
        return fp.Instance.from_coordinates(depots, points[1 : n + 1], demands, points[n + 1 : n + m + 1], **settings)
    roads = np.where(rng.random((size, size)) < 0.05, np.inf, rng.uniform(0.1, 0.8, (size, size))) * (
        1 - np.eye(size) / 2
    )
    np.fill_diagonal(roads, 0)
    return fp.Instance.from_matrix(roads, demands, num_stations=m, num_depots=num_depots, **settings)


def view_of(instance, kind):
    """Of the instance as one type sees it, with one depot that is left at its start and entered at its end."""

    def own(name):
        return getattr(instance if getattr(kind, name) is None else kind, name)

    n, battery, depots = instance.num_customers, own("battery_capacity"), instance.depots
    others = np.arange(1, n + 1 + instance.num_stations * (battery < np.inf))
    start, end = depots[kind.depot], depots[kind.depot if kind.end_depot is None else kind.end_depot]
    roads = instance.legs(np.r_[start, others][:, None], np.r_[end, others])[0]
    if not kind.returns:
        roads[:, 0] = np.where(np.arange(len(roads)) <= n, 0, np.inf)
    charging, schedule = own("charging"), instance.schedule
    scaled = {**vars(charging), "stop_cost": charging.stop_cost / kind.unit_cost}
    return fp.Instance.from_matrix(
        roads,
        instance.demands,
        num_stations=len(others) - n,
        cargo_capacity=own("cargo_capacity"),
        battery_capacity=battery,
        consumption_rate=own("consumption_rate"),
        schedule=fp.Schedule(**vars(schedule) | {"depot_window": kind.shift or schedule.depot_window}),
        charging=fp.Charging(**scaled) if battery < np.inf else None,
        objective=instance.objective,
    )


def oracle_for(instance, kind):
    oracle = Oracle(view_of(instance, kind))
    fixed_cost = instance.vehicle_cost if kind.vehicle_cost is None else kind.vehicle_cost
    return lambda route: fixed_cost + kind.unit_cost * oracle.cost(route, one_route=True)


def least_cost(instance, row, oracles=None):
    oracles = oracles or [oracle_for(instance, kind) for kind in instance.fleet]
    best = [{(0,) * len(oracles): 0.0}, *({} for _ in row)]
    for start in range(len(row)):
        steps = [
            (end, at, cost(row[start:end])) for end in range(start + 1, len(row) + 1) for at, cost in enumerate(oracles)
        ]
        if instance.prizes is not None:
            steps.append((start + 1, None, instance.prizes[row[start] - 1]))
        for used, before in best[start].items():
            for end, kind, added in steps:
                if kind is None or used[kind] != instance.fleet[kind].count:
                    after = tuple(count + (at == kind) for at, count in enumerate(used))
                    best[end][after] = min(best[end].get(after, np.inf), before + added)
    return min(best[-1].values(), default=np.inf)
