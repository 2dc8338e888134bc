"""`limit` and `best` give what plain decoding gives, for the rows that they keep."""

import zlib

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.decoding import selection
from fpscp_gpu.engines.choice import engine_for
from fpscp_gpu.runtime import backends
from fpscp_gpu.runtime.backends import Backend
from fpscp_gpu.runtime.candidates import candidates_among

from . import cases, general_cases
from .fleet_cases import WITH_OWN_CHARGING, random_fleet
from .side_constraint_cases import constrained_fleet
from .support import METHODS, ROUNDS, assert_close, mutate_kernels

pytestmark = WITH_OWN_CHARGING

FAMILIES = cases.FAMILIES | {f"general {name}": draw for name, draw in general_cases.FAMILIES.items()}
FAMILIES |= {"fleet": random_fleet, "side constraints": constrained_fleet}


def drawn(family, count):
    for seed in range(count * (6 if family in ("fleet", "side constraints") else 1)):
        rng = np.random.default_rng([zlib.crc32(family.encode()), seed, 5])
        instance = FAMILIES[family](rng)
        rows = fp.random_permutations(instance, 4, seed=rng)
        yield rng, instance, rows[[0, 1, 2, 1, 3, 0]]  # With ties.


@pytest.fixture(params=["cpu", "cuda above a wave", "cuda within a wave"])
def backend(request, monkeypatch):
    """A GPU bounds the rows only if there are more than it decodes at once."""
    wave = {"cpu": 0, "cuda above a wave": 1, "cuda within a wave": 999}[request.param]
    monkeypatch.setattr(Backend, "wave", lambda self: wave if self.gpus else 0)
    return request.param.split()[0]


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


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize("wanted", [{"best": 2}, {"limit": 12}])
def test_most_rows_are_never_labelled(general, wanted, monkeypatch):
    instance = fp.random_instance(100, 10, cargo_capacity=100, seed=0).replace(vehicle_cost=0.01 * general)
    rows, labelled, run = fp.knn_permutations(instance, 300, seed=0), [], Backend.run
    monkeypatch.setattr(
        Backend, "run", lambda *args: labelled.append(len(args[3]) * (args[2].limit >= 0)) or run(*args)
    )
    fp.decode_batch(instance, rows, backend="cpu", **wanted)
    assert sum(labelled) <= 30


@pytest.mark.parametrize("best", [1, 32, 33, 70, 150])
@pytest.mark.parametrize("general", [False, True])
def test_a_long_best_is_kept_in_several_lists(town, backend, best, general):
    """The battery seldom binds, so the bounds are tight, and a limit that is too low rules a wrong row out."""
    instance = town.replace(vehicle_cost=0.01 * general, battery_capacity=3)
    rows = fp.knn_permutations(town, 150, seed=0)
    costs = fp.decode_batch(instance, rows, backend=backend).costs
    limits = np.where(np.arange(150) % 3, np.inf, costs * (1 - 1e-9))  # Such rows must not lower the others' limit.
    found = fp.decode_batch(instance, rows, backend=backend, best=best, limit=limits).costs
    np.testing.assert_array_equal(found, selected(costs, limits, best))


def test_the_lists_have_a_place_for_each_of_the_best():
    bounds = np.zeros((1, 200))
    for best in range(1, 200):
        assert best <= candidates_among(bounds == 0, bounds, bounds, best).cheapest.size < best + 7


def test_a_row_without_any_split_is_infeasible_and_not_cut_off(general_line, backend):
    too_small = general_line.replace(cargo_capacity=0.5)
    with pytest.raises(fp.InfeasibleError, match="row 1 is infeasible"):
        fp.decode_batch(too_small, [[1, 2, 3]] * 2, backend=backend, best=1).solution(1)


def test_each_instance_has_its_own_best(backend):
    points = np.random.default_rng(0).random((3, 12, 2)) * np.array([1, 9, 3])[:, None, None]
    batch = fp.InstanceBatch(
        points[:, 0], points[:, 1:9], np.ones((3, 8)), points[:, 9:], cargo_capacity=3, battery_capacity=[1.5, 14, 5]
    )
    rows = np.random.default_rng(1).random((3, 20, 8)).argsort()
    expected = [selected(costs, best=2) for costs in fp.decode_batch(batch, rows, backend="cpu").costs]
    np.testing.assert_array_equal(fp.decode_batch(batch, rows, backend=backend, best=2).costs, expected)


def test_a_cost_that_is_too_high_for_its_scale_rules_nothing_out(backend):
    """On the first scale all long roads count alike. The first row takes one, and the second two far shorter ones."""
    roads = np.ones((5, 5)) - np.eye(5)
    roads[[0, 2, 1, 3, 2], [2, 0, 2, 2, 1]] = np.inf, np.inf, 1e33, 1e30, 1e30
    instance = fp.Instance.from_matrix(roads, [1] * 4, energy=np.ones((5, 5)), cargo_capacity=4, battery_capacity=9)
    assert engine_for(instance).decoder(instance).most_exact_cost < 1e30
    found = fp.decode_batch(instance, [[1, 2, 3, 4], [3, 2, 1, 4]], backend=backend, best=1).costs
    assert found.tolist() == [np.inf, pytest.approx(2e30)]


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize("devices", [None, "all"])
def test_a_gpu_takes_all_candidates_in_one_call_and_labels_few(machine, monkeypatch, general, devices):
    """The emulator runs one block after the other, so each sees the costs of all before it."""
    instance = fp.random_instance(40, 10, cargo_capacity=100, battery_capacity=1.4, seed=0)
    instance, rows = instance.replace(vehicle_cost=0.01 * general), fp.knn_permutations(instance, 300, seed=0)
    expected = selected(fp.decode_batch(instance, rows, backend="cuda").costs, best=2)
    assert_close(expected, selected(fp.decode_batch(instance, rows, backend="cpu").costs, best=2))
    solved, run = [], Backend.run

    def counting_run(*arguments):
        outcome = run(*arguments)
        solved.append(np.count_nonzero(outcome.status == 0))
        return outcome

    monkeypatch.setattr(Backend, "run", counting_run)
    found = fp.decode_batch(instance, rows, backend="cuda", devices=devices, best=2).costs
    np.testing.assert_array_equal(found, expected)
    assert (len(solved), solved[0], solved[1] < 75) == (2, 0, True)


def test_a_gpu_that_selects_wrongly_fails_its_check(machine, monkeypatch, line):
    mutate_kernels(monkeypatch, "__longlong_as_double(-warp_min(-highest))) * MARGIN", "0)")
    backends._verdicts.clear()
    with pytest.raises(fp.BackendError, match="known-answer check, with a selection's statuses"):
        fp.decode_batch(line, [[1, 2, 3]], backend="cuda")


def test_the_lazy_split_stops_at_the_limit(general_line, backend):
    from fpscp_gpu.runtime.outcome import CUT_OFF, SOLVED, Request
    from fpscp_gpu.runtime.rows import Rows

    request, runner = Request(1, False, False, False, limit=250.0), Backend([0] if backend == "cuda" else [])
    outcome = engine_for(general_line).decode(
        general_line, "fp-fla", request, Rows(np.array([[1, 2, 3], [3, 2, 1]]), 3), runner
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
