"""Seeded families of instances, with the inputs that break simple decoders."""

import numpy as np

import fpscp_gpu as fp


def plane(rng, n=None, m=None, grid=None, demands=None, **options):
    n, m = n or rng.integers(2, 14), rng.integers(0, 6) if m is None else m
    points = rng.integers(0, grid, (1 + n + m, 2)) if grid else rng.random((1 + n + m, 2))
    vehicle = {
        "cargo_capacity": rng.integers(5, 25),
        "battery_capacity": rng.integers(grid, 3 * grid) if grid else rng.uniform(0.7, 2.8),
        "consumption_rate": 1 if grid else rng.uniform(0.8, 1.3),
    }
    demands = rng.integers(1, 6, n) if demands is None else demands
    return fp.Instance.from_coordinates(points[0], points[1 : n + 1], demands, points[n + 1 :], **vehicle | options)


def _changed(instance, move, **vehicle):
    points, n = instance.coordinates.copy(), instance.num_customers
    move(points)
    vehicle = {"cargo_capacity": instance.cargo_capacity, "battery_capacity": instance.battery_capacity} | vehicle
    return fp.Instance.from_coordinates(points[0], points[1 : n + 1], instance.demands, points[n + 1 :], **vehicle)


def station_on_depot(rng):
    return _changed(plane(rng, m=3), lambda points: np.copyto(points[-1], points[0]))


def far_station(rng):
    battery = rng.choice([2, 1e6, 1e30, np.inf])
    return _changed(
        plane(rng, m=3), lambda points: points[-1].fill(10.0 ** rng.integers(6, 100)), battery_capacity=battery
    )


def far_customer(rng):
    return _changed(plane(rng), lambda points: points[1].fill(1e13), battery_capacity=rng.choice([2, 1e14, np.inf]))


def station_groups(rng):
    """Two groups, of which the far one is out of range, just in range, or in range of some stations."""
    near, far = rng.random((7, 2)), rng.random((6, 2)) + np.array([rng.uniform(1.5, 3), 0])
    customers, stations = np.r_[near[1:4], far[:3]], np.r_[near[4:], far[3:]]
    return fp.Instance.from_coordinates(
        near[0], customers, np.ones(6), stations, cargo_capacity=4, battery_capacity=1.7
    )


def corridor(rng):
    """Most arcs need three or more stops in a row."""
    stations = np.c_[np.arange(1, 9), rng.uniform(-0.2, 0.2, 8)]
    customers = stations[rng.integers(0, 8, 6)] + rng.uniform(-0.35, 0.35, (6, 2))
    return fp.Instance.from_coordinates((0, 0), customers, np.ones(6), stations, cargo_capacity=3, battery_capacity=1.3)


def exact_limits(rng):
    """Tenths on a line, so that legs and loads meet their limits in decimal but not in binary."""
    x = rng.integers(-6, 7, 11) / 10
    points = np.c_[x, np.zeros(11)]
    return fp.Instance.from_coordinates(
        (0, 0), points[:7], rng.integers(1, 4, 7) / 10, points[7:], cargo_capacity=0.3 * rng.integers(1, 3),
        battery_capacity=rng.integers(4, 9) / 10,
    )  # fmt: skip


def roads(rng, closed=0.0, hills=False, whole=False, penalty=None, n=None, m=None, battery=None):
    n, m = n or rng.integers(1, 11), rng.integers(0, 5) if m is None else m
    shape = (1 + n + m,) * 2
    distances = rng.integers(0, 7, shape).astype(float) if whole else rng.uniform(0.1, 6, shape)
    energy = (rng.integers(0, 7, shape) if whole else rng.uniform(0, 6, shape)).astype(float) if hills else None
    if penalty:
        energy = distances.copy()
        distances[rng.random(shape) < 0.3] *= penalty
    distances[rng.random(shape) < closed] = np.inf
    if hills:
        energy[rng.random(shape) < closed / 2] = np.inf
    return fp.Instance.from_matrix(
        distances, rng.integers(0, 5, n), cargo_capacity=rng.integers(4, 15), energy=energy,
        battery_capacity=battery or rng.integers(5, 14), num_stations=m,
    )  # fmt: skip


def winding_roads(rng):
    """Nearly metric, so that the pruning rules apply at most positions of a long route, but not at all."""
    n, m = rng.integers(8, 22), rng.integers(1, 5)
    points = rng.random((1 + n + m, 2))
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    distances = straight * np.where(rng.random(straight.shape) < 0.15, rng.uniform(1, 2.5, straight.shape), 1)
    return fp.Instance.from_matrix(
        distances, np.ones(n), cargo_capacity=rng.integers(3, 15), battery_capacity=rng.uniform(1, 3), num_stations=m,
        energy=distances * rng.uniform(0.8, 1.2, straight.shape),
    )  # fmt: skip


def globe(rng, n=None):
    """Around the date line, and far enough north that a degree of longitude is short."""
    n, m = n or rng.integers(2, 10), rng.integers(0, 5)
    points = rng.random((1 + n + m, 2)) * (1, 3) + (70, 178.5)
    points[:, 1] = (points[:, 1] + 180) % 360 - 180
    return fp.Instance.from_coordinates(
        points[0],
        points[1 : n + 1],
        np.ones(n),
        points[n + 1 :],
        cargo_capacity=4,
        battery_capacity=170,
        geographic=True,
    )


FAMILIES = {
    "globe": globe,
    "plain": plane,
    "long routes": lambda rng: plane(rng, n=40, m=3, cargo_capacity=rng.integers(30, 150)),
    "no stations": lambda rng: plane(rng, m=0),
    "one customer": lambda rng: plane(rng, n=1),
    "zero demands": lambda rng: plane(rng, n=10, demands=rng.integers(0, 2, 10) * rng.integers(0, 6)),
    "coincident nodes": lambda rng: plane(rng, grid=rng.integers(1, 5)),
    "demand above the capacity": lambda rng: plane(rng, n=3, demands=rng.integers(1, 7, 3), cargo_capacity=5),
    "unlimited battery": lambda rng: plane(rng, battery_capacity=np.inf),
    "unlimited cargo": lambda rng: plane(rng, cargo_capacity=np.inf),
    "more than 32 stations": lambda rng: plane(rng, n=3, m=34, battery_capacity=rng.uniform(0.3, 0.6)),
    "rounded": lambda rng: plane(rng, grid=8, rounded=True),
    "station on the depot": station_on_depot,
    "far station": far_station,
    "far customer": far_customer,
    "station groups": station_groups,
    "station paths": corridor,
    "limits met exactly": exact_limits,
    "one-way roads": roads,
    "winding roads": winding_roads,
    "hills": lambda rng: roads(rng, hills=True),
    "closed roads": lambda rng: roads(rng, closed=0.2, hills=True),
    "whole roads": lambda rng: roads(rng, closed=0.1, hills=True, whole=True),
    "roads without a battery": lambda rng: roads(rng, closed=0.2, battery=np.inf),
    "penalty roads": lambda rng: roads(rng, penalty=10.0 ** rng.choice([6, 9, 12, 30])),
}


def population(instance, rng, count=2):
    return np.r_[fp.knn_permutations(instance, count, seed=rng), fp.random_permutations(instance, count, seed=rng)]


def wide_front(n):
    """Customers on a ray, in order: each start costs more and carries further, so the front grows to n / 2 labels."""
    customers = np.c_[np.arange(1.0, n + 1), np.zeros(n)]
    instance = fp.Instance.from_coordinates((0, 0), customers, np.ones(n), cargo_capacity=n // 2)
    return instance, np.arange(1, n + 1)
