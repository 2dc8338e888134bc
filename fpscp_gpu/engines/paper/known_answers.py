"""The rows on which each GPU is checked at its first use."""

from collections.abc import Iterator

import numpy as np

from ...model.instance import Instance
from ...runtime.engine import KnownAnswer
from ...runtime.outcome import BOUNDS_ONLY, Request
from .decoder import decoder_of
from .tables import Variant


def known_answers() -> Iterator[KnownAnswer]:
    """Cover every kernel, method and kind of instance, with more customers and stations than a warp has lanes."""
    rng = np.random.default_rng(1)
    depot, customers, stations = np.split(rng.random((70, 2)), [1, 37])
    plane = Instance.from_coordinates(
        depot, customers, rng.uniform(1, 10, 36), stations, cargo_capacity=60, battery_capacity=0.9
    )
    nodes = np.r_[:37, 37:70:4]
    distances = plane.legs(nodes[:, None], nodes)[0] * rng.uniform(0.3, 1.1, (len(nodes), len(nodes)))
    roads = Instance.from_matrix(distances, plane.demands, energy=distances.T, cargo_capacity=60, battery_capacity=0.9)
    rows = np.array([rng.permutation(36) + 1 for _ in range(2)], np.uint16)
    for instance, split_first, single_stop, routes in [
        (plane, False, False, False),
        (plane, True, True, False),
        (plane, True, False, True),
        (roads, False, False, True),
    ]:
        yield KnownAnswer(decoder_of(instance, Variant(single_stop)), Request(1, split_first, routes, True), rows)
    yield KnownAnswer(decoder_of(roads, Variant()), Request(1, False, False, False, limit=BOUNDS_ONLY), rows)
    short_routes = np.pad(rows[:, :6], ((0, 0), (1, 30)))
    yield KnownAnswer(decoder_of(plane, Variant()), Request(1, False, False, True, one_route=True), short_routes)
