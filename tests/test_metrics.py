"""`metrics=True` says what `itinerary` says of each row's solution."""

from itertools import groupby

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.decoding import metrics, tidying
from fpscp_gpu.decoding.known_answers import finishing_checks_for
from fpscp_gpu.runtime import backends

from . import cases
from .fleet_cases import WITH_OWN_CHARGING
from .support import ROUNDS, assert_close, mutate_kernels
from .test_selection import FAMILIES, drawn

pytestmark = WITH_OWN_CHARGING


def by_itinerary(instance, plan):
    routes = [list(visits) for _, visits in groupby(fp.itinerary(instance, plan), lambda visit: visit.route)]
    stations = range(instance.num_customers + 1, instance.num_customers + 1 + instance.num_stations)
    stops = [visit for route in routes for visit in route if visit.node in stations]
    return {
        "distance": plan.distance,
        "vehicles": len(routes),
        "stops": len(stops),
        "charged": sum(visit.charged for visit in stops),
        "duration": sum(route[-1].arrival - route[0].departure for route in routes),
        "latest_return": max((route[-1].arrival for route in routes), default=0),
        "unserved": len(plan.unserved),
    }


@pytest.mark.parametrize("family", FAMILIES)
def test_they_describe_the_solution(family, backend):
    for _, instance, rows in drawn(family, ROUNDS if backend == "cpu" else ROUNDS // 6):
        result = fp.decode_batch(instance, rows[:3], backend=backend, metrics=True)
        assert result.nodes is None
        # Without routes, `solution` would decode again on the CPU, which may choose another of equally cheap plans.
        traced = fp.decode_batch(instance, rows[:3], backend=backend, routes=True)
        for row, is_feasible in enumerate(result.feasible):
            found = {name: values[row] for name, values in result.metrics._asdict().items()}
            if is_feasible:
                assert found == pytest.approx(by_itinerary(instance, traced.solution(row)), rel=1e-6, abs=1e-6)
            else:
                assert np.isnan(list(found.values())).all()


def test_without_a_shift_a_vehicle_leaves_when_it_must(line):
    instance = line.replace(schedule=fp.Schedule(time_windows=[(10, 11), (0, 50), (0, 50)]))
    result = fp.decode_batch(instance, [[1, 2, 3]], metrics=True)
    assert np.ravel(result.metrics).tolist() == [16, 2, 1, 5, 16, 12, 0]


def test_they_are_where_the_costs_are_and_nan_for_rows_cut_off(line):
    import cupy

    result = fp.decode_batch(line, cupy.asarray([[1, 2, 3], [2, 1, 3]]), metrics=True, best=1)
    assert {type(values) for values in result.metrics} == {cupy.ndarray}
    np.testing.assert_array_equal(result.metrics.distance.get(), [16, np.nan])
    assert fp.decode_batch(line, [[1, 2, 3]]).metrics is None
    assert fp.decode_batch(line, [], metrics=True).metrics.stops.shape == (0,)


def on_the_globe(rng):
    points = rng.uniform((47, 8), (47.5, 8.7), (12, 2))
    instance = fp.Instance.from_coordinates(
        points[0], points[1:9], np.ones(8), points[9:], cargo_capacity=4, battery_capacity=70, geographic=True
    )
    return instance.replace(charging=fp.Charging(rate=50, recharge="partial"))


def test_on_the_globe_both_back_ends_sum_alike():
    instance = on_the_globe(np.random.default_rng(0))
    rows = fp.random_permutations(instance, 40, seed=0)
    on_cpu, on_gpu = (fp.decode_batch(instance, rows, backend=backend, metrics=True) for backend in ("cpu", "cuda"))
    assert on_cpu.metrics.stops.min() > 0
    assert_close(on_gpu.metrics.distance, on_cpu.costs)
    assert_close(on_gpu.metrics.charged, on_cpu.metrics.charged)


def test_a_vehicle_with_a_shift_leaves_at_its_start_though_another_type_has_none(line, backend):
    """So both wait for the first customer, and the wait counts."""
    fleet = [fp.VehicleType(), fp.VehicleType(shift=(1, 60), vehicle_cost=9)]
    instance = line.replace(schedule=fp.Schedule(time_windows=[(10, 11), (0, 50), (0, 50)]), fleet=fleet)
    result = fp.decode_batch(instance, [[1, 2, 3]], backend=backend, metrics=True)
    assert result.metrics.duration[0] == by_itinerary(instance, result.solution(0))["duration"] == 24


@pytest.mark.parametrize("num_rows", [7, 10])
def test_every_row_is_summed_however_the_threads_share_them_out(town, monkeypatch, num_rows):
    rows = fp.random_permutations(town, num_rows, seed=0)
    monkeypatch.setattr(metrics, "_VISITS_PER_TASK", 120)  # That makes 3 tasks of 7 rows, and 4 of 10.
    result = fp.decode_batch(town, rows, backend="cpu", metrics=True)
    assert_close(result.metrics.distance, result.costs)


def test_a_gpu_sums_them_itself_and_sends_only_the_statuses(machine, town, monkeypatch):
    import cupy

    rows = fp.knn_permutations(town, 70, seed=0)
    expected = fp.decode_batch(town, rows, backend="cpu", metrics=True, routes=True)
    fp.decode_batch(town, rows, backend="cuda", metrics=True)
    monkeypatch.delattr(metrics, "_drive_rows")
    monkeypatch.delattr(tidying, "_tidy_rows")
    machine.log.clear()
    result = fp.decode_batch(town, cupy.asarray(rows), metrics=True)
    assert sum(copy.size for copy in machine.log if copy.kind == "download") == 4 * len(rows)
    assert [column.tolist() for column in result.metrics] == [column.tolist() for column in expected.metrics]
    assert {column.strides for column in result.metrics} == {(8,)}
    assert fp.decode_batch(town, rows, backend="cuda", routes=True).nodes.tolist() == expected.nodes.tolist()


@pytest.mark.parametrize("on_device", [False, True])
@pytest.mark.parametrize("routes", [False, True])
@pytest.mark.parametrize("reason", ["ladder", "scale", "scale of the split"])
def test_rows_that_are_decoded_again_get_theirs_too(gpu, reason, routes, on_device):
    """On a higher rung, on the CPU, or on a coarser scale."""
    import cupy

    if reason == "ladder":
        gpu.pretend(shared_per_block=6000)
        instance, _ = cases.wide_front(500)
        rows = np.array([np.r_[1:width, 500 : width - 1 : -1] for width in (3, 120, 5, 500, 100)])
    else:
        instance = fp.Instance.from_matrix([[0, 1, 1e30], [1, 0, 1], [1, 1, 0]], [1, 1], cargo_capacity=2)
        rows = np.array([[1, 2], [2, 1], [1, 2]])
    options = {"metrics": True, "routes": routes, "method": "fr-fla" if "split" in reason else "fp-fla"}
    expected = fp.decode_batch(instance, rows, backend="cpu", **options)
    put = cupy.asarray if on_device else np.asarray
    result = fp.decode_batch(instance, put(rows), backend="cuda", **options)
    assert reason != "ladder" or (len(result.rungs) > 2 and "cpu" in result.rungs)
    assert [column.tolist() for column in result.metrics] == [column.tolist() for column in expected.metrics]
    np.testing.assert_array_equal(result.nodes, expected.nodes)


@pytest.mark.parametrize(
    ("right", "wrong", "finding"),
    [
        ("sums.stops += route.stops;", "", "metrics"),
        ("has_dropped |= drop_if_needless(tables, trace, first, start, last);", ";", "tidied routes"),
        ("trace.charges[at] -= spared;", "", "tidied charges"),
    ],
)
def test_a_gpu_that_finishes_tours_wrongly_fails_its_check(machine, monkeypatch, general_line, right, wrong, finding):
    fp.decode_batch(general_line, [[1, 2, 3]], backend="cuda")
    mutate_kernels(monkeypatch, right, wrong)
    backends._verdicts.pop((finishing_checks_for(general_line), 0), None)
    with pytest.raises(fp.BackendError, match=f"fails the known-answer check, with {finding}"):
        fp.decode_batch(general_line, [[1, 2, 3]], backend="cuda", metrics=True)
