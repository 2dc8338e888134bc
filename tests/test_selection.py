"""`limit` and `best` give what plain decoding gives, for the rows that they keep."""

import zlib

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.decoding import selection
from fpscp_gpu.engines.choice import engine_for
from fpscp_gpu.runtime.backends import Backend

from . import cases, timed_cases
from .fleet_cases import random_fleet
from .rule_cases import ruled_fleet
from .support import METHODS, ROUNDS

FAMILIES = cases.FAMILIES | {f"timed {name}": draw for name, draw in timed_cases.FAMILIES.items()}
FAMILIES |= {"fleet": random_fleet, "rules": ruled_fleet}


def drawn(family, count):
    for seed in range(count * (6 if family in ("fleet", "rules") else 1)):
        rng = np.random.default_rng([zlib.crc32(family.encode()), seed, 5])
        instance = FAMILIES[family](rng)
        rows = fp.random_permutations(instance, 4, seed=rng)
        yield rng, instance, rows[[0, 1, 2, 1, 3, 0]]  # With ties.


def selected(costs, limit=np.inf, best=None):
    within = np.where(costs <= limit, costs, np.inf)
    kept = np.full(len(costs), np.inf)
    cheapest = np.argsort(within, kind="stable")[:best]
    kept[cheapest] = within[cheapest]
    return kept


@pytest.mark.parametrize("family", FAMILIES)
def test_the_costs_are_those_of_plain_decoding(family, backend, monkeypatch):
    monkeypatch.setattr(selection, "_FIRST_CELLS", 0)
    for rng, instance, rows in drawn(family, ROUNDS if backend == "cpu" else ROUNDS // 6):
        options = {"backend": backend, "method": "fp-fla" if instance.is_timed else rng.choice(METHODS).item()}
        costs = fp.decode_batch(instance, rows, **options).costs
        just_below = np.nextafter(costs, -1)
        for wanted in (
            {"limit": np.where(rng.random(6) < 0.5, costs, just_below)},
            {"limit": costs[2], "best": 3},
            {"best": 1},
        ):
            np.testing.assert_array_equal(
                fp.decode_batch(instance, rows, **options, **wanted).costs, selected(costs, **wanted)
            )


@pytest.mark.parametrize("family", cases.FAMILIES)
def test_without_a_battery_the_split_alone_gives_the_labels_costs(family, backend):
    for _, instance, rows in drawn(family, ROUNDS):
        instance = instance.replace(battery_capacity=np.inf)
        by_labels = fp.decode_batch(instance, rows, backend="cpu", routes=True).costs
        np.testing.assert_array_equal(fp.decode_batch(instance, rows - 1, backend=backend).costs, by_labels)


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("wanted", [{"best": 2}, {"limit": 12}])
def test_most_rows_are_never_labelled(timed, wanted, monkeypatch):
    instance = fp.random_instance(100, 10, cargo_capacity=100, seed=0).replace(vehicle_cost=0.01 * timed)
    rows, labelled, run = fp.knn_permutations(instance, 300, seed=0), [], Backend.run
    monkeypatch.setattr(
        Backend, "run", lambda *args: labelled.append(len(args[3]) * (args[2].limit >= 0)) or run(*args)
    )
    fp.decode_batch(instance, rows, backend="cpu", **wanted)
    assert sum(labelled) <= 30


def test_the_lazy_split_stops_at_the_limit(timed_line, backend):
    from fpscp_gpu.runtime.outcome import CUT_OFF, SOLVED, Request
    from fpscp_gpu.runtime.rows import Rows

    request, runner = Request(1, False, False, False, limit=250.0), Backend([0] if backend == "cuda" else [])
    outcome = engine_for(timed_line).decode(
        timed_line, "fp-fla", request, Rows(np.array([[1, 2, 3], [3, 2, 1]]), 3), runner
    )
    assert outcome.status.tolist() == [SOLVED, CUT_OFF]


@pytest.mark.parametrize("on_device", [False, True])
def test_kept_rows_have_their_routes_and_the_others_say_why_not(town, backend, on_device):
    import cupy

    rows = fp.knn_permutations(town, 40, seed=0)
    plain = fp.decode_batch(town, rows, backend="cpu", routes=True)
    put = cupy.asarray if on_device else np.asarray
    limits = put(np.full(40, np.median(plain.costs)))
    result = fp.decode_batch(town, put(rows), backend=backend, routes=True, best=3, limit=limits)
    kept = np.flatnonzero(result.feasible.tolist())
    assert (kept.tolist(), isinstance(result.costs, cupy.ndarray)) == (
        sorted(plain.costs.argsort()[:3]),
        on_device and backend == "cuda",
    )
    assert np.flatnonzero(np.diff(result.offsets)).tolist() == kept.tolist()
    assert [result.solution(row) for row in kept] == [plain.solution(row) for row in kept]
    with pytest.raises(fp.InfeasibleError, match=f"row {plain.costs.argmax()} was cut off"):
        result.solution(plain.costs.argmax())


def test_edge_cases(line, backend):
    rows = [[1, 2, 3], [2, 1, 3]]
    assert fp.decode_batch(line, rows, backend=backend, best=5).costs.tolist() == [16, 20]
    assert fp.decode_batch(line, rows, backend=backend, limit=-1).costs.tolist() == [np.inf] * 2
    assert len(fp.decode_batch(line, [], backend=backend, best=1, limit=3)) == 0
    with pytest.raises(ValueError, match="row 1, column 1"):
        fp.decode_batch(line, [[1, 2, 3], [1, 1, 3]], backend=backend, limit=0)


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ({"limit": np.nan}, "limit is nan"),
        ({"limit": [1, np.nan]}, r"limit\[1\] is nan"),
        ({"limit": [1, 2, 3]}, r"limit has shape \(3,\); .* \(2,\)"),
        ({"limit": "9"}, "limit holds"),
        ({"best": 0}, "best is 0; pass at least 1"),
        ({"best": 0.5}, "best is 0.5; pass a whole number"),
    ],
)
def test_bad_input_is_named(line, wanted, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fp.decode_batch(line, [[1, 2, 3]] * 2, **wanted)
