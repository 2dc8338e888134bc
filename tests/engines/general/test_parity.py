"""Both back ends against the oracle, the published values and the checker."""

import json
import zlib
from itertools import permutations

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.general import tables
from fpscp_gpu.engines.general.decoder import GeneralDecoder, decoder_of
from fpscp_gpu.generate.days import near_rows, working_day
from fpscp_gpu.runtime.cpu import driver
from fpscp_gpu.runtime.outcome import Request

from ... import general_cases
from ...support import DATA, ROUNDS, assert_close, assert_routes_hold, needs_data, run_python
from .oracle import Oracle


def decoded(instance, rows, backend):
    """Every plan must pass the checker, with its own amounts and with the checker's."""
    result = fp.decode_batch(instance, rows, backend=backend, routes=True, front_widths=True)
    np.testing.assert_array_equal(fp.decode_batch(instance, rows, backend=backend).costs, result.costs)
    assert_routes_hold(instance, rows, result)
    for index in np.flatnonzero(result.feasible):
        assert_close(fp.check_solution(instance, result.solution(index).nodes), result.costs[index])
    return result


@pytest.mark.parametrize("family", general_cases.FAMILIES)
def test_both_backends_match_the_oracle(family):
    feasible = 0
    for seed in range(2 * ROUNDS if family not in ("station paths", "three kinds of curve") else ROUNDS):
        rng = np.random.default_rng([zlib.crc32(family.encode()), seed])
        instance = general_cases.FAMILIES[family](rng)
        oracle, rows = Oracle(instance), general_cases.population(instance, rng)
        routes = [row[: rng.integers(1, 4)] for row in rows]
        expected = [oracle.cost(row) for row in rows], [oracle.cost(route, one_route=True) for route in routes]
        for backend in ("cpu", "cuda"):
            result = decoded(instance, rows, backend)
            assert "cpu" not in result.rungs
            assert_close(result.costs, np.round(expected[0], 13))  # The oracle subtracts the service, and may miss 0.
            assert_close(fp.route_costs(instance, routes, backend=backend), np.round(expected[1], 13))
        feasible += result.feasible.sum()
    assert feasible >= 6


def larger(recharge, stations=8):
    rng = np.random.default_rng(1)
    base = general_cases.plane(rng, n=90, m=stations, cargo_capacity=120, battery_capacity=1.1)
    curves = [
        general_cases.curve(np.random.default_rng(0), 1.1, slowness) for slowness in rng.choice([1, 2, 4], stations)
    ]
    schedule = fp.Schedule(service_times=0.1, depot_window=(0, 14))
    instance = base.replace(
        schedule=schedule, charging=fp.Charging(curves=curves, recharge=recharge), objective="duration"
    )
    return instance, np.r_[fp.knn_permutations(instance, 2, seed=0), fp.random_permutations(instance, 1, seed=0)]


@pytest.mark.parametrize(("recharge", "stations"), [("full", 8), ("partial", 8), ("partial", 40)])
def test_rows_and_stations_beyond_a_warp(recharge, stations):
    instance, rows = larger(recharge, stations)
    on_cpu, on_gpu = (decoded(instance, rows, backend) for backend in ("cpu", "cuda"))
    assert on_cpu.feasible.all()
    assert_close(on_gpu.costs, on_cpu.costs)


@pytest.mark.parametrize(("recharge", "labels"), [("full", 205), ("partial", 189)])
def test_fronts_get_no_wider(backend, recharge, labels):
    """A rule that stops pruning changes no cost. Lower these as rules improve."""
    assert fp.decode_batch(*larger(recharge), backend=backend, front_widths=True).widest_fronts.sum() <= labels


@pytest.mark.parametrize("family", general_cases.FAMILIES)
def test_forward_labelling_equals_the_lazy_split(backend, family, monkeypatch):
    """Rows with very long routes are labelled in one pass. Here every row is."""
    for seed in range(max(ROUNDS // 3, 1) * (1 if backend == "cuda" else 4)):
        rng = np.random.default_rng([zlib.crc32(family.encode()), seed, 1])
        instance = general_cases.FAMILIES[family](rng)
        rows = general_cases.population(instance, rng)
        expected = fp.decode_batch(instance, rows, backend="cpu").costs
        with monkeypatch.context() as patch:
            patch.setattr(tables, "LONGEST_SUBSEQUENCE", 0)
            assert_close(decoded(instance.replace(), rows, backend).costs, expected)


def test_routes_with_many_stops_end_in_forward_labelling(backend):
    """Their bounds count one stop, so the lazy split gives up, after it has used the buffers."""
    instance = fp.random_instance(40, 12, battery_capacity=0.9, seed=0).replace(vehicle_cost=1)
    rows = fp.random_permutations(instance, 2, seed=0)
    patient = GeneralDecoder(decoder_of(instance).tables._replace(has_work_limit=False))
    expected = driver.decode(patient, Request(1, False, False, True), rows.astype(np.uint16))
    result = decoded(instance, rows, backend)
    assert_close(result.costs, expected.costs)
    assert result.feasible.all()
    assert (result.widest_fronts != expected.columns.widths).any()


def test_a_working_day(backend):
    """More stations than a warp has lanes, on roads where a detour can be shorter."""
    day = working_day(24, 40)
    rows = np.r_[
        near_rows(fp.solve(day, iterations=200, threads=1).population[0], 2), fp.random_permutations(day, 1, seed=0)
    ]
    labelled_forward = GeneralDecoder(decoder_of(day).tables._replace(longest_subsequence=0))
    expected = driver.decode(labelled_forward, Request(1, False, False, False), rows.astype(np.uint16)).costs
    result = decoded(day, rows, backend)
    assert result.feasible.all()
    assert "cpu" not in result.rungs
    assert_close(result.costs, expected)


def test_a_station_that_is_best_only_for_half_a_battery(backend):
    """Both are reached empty, and the way home takes half. The first is nearer, and fills a battery sooner."""
    inf = np.inf
    roads = [[0, inf, 1, 1.125], [1, 0, inf, inf], [inf, 1, 0, inf], [inf, 1, inf, 0]]
    energy = [[0, inf, 1, 1], [0.5, 0, inf, inf], [inf, 0, 0, inf], [inf, 0, inf, 0]]
    charging = fp.Charging(curves=[[(0, 0), (1, 2)], [(0, 0), (0.5, 0.5), (1, 3)]], recharge="partial")
    instance = fp.Instance.from_matrix(
        roads, demands=[1], energy=energy, cargo_capacity=1, battery_capacity=1, charging=charging, objective="duration"
    )
    result = decoded(instance, [[1]], backend)
    assert (result.nodes.tolist(), result.costs[0]) == ([0, 3, 1, 0], 3.125 + 0.5)


def test_a_useless_detour_does_not_hide_a_longer_and_faster_one(backend):
    inf = np.inf
    roads = [[0, inf, 1, 2], [1, 0, inf, inf], [inf, 1, 0, inf], [inf, 2, inf, 0]]
    times = [[0, inf, 50, 2], [1, 0, inf, inf], [inf, 50, 0, inf], [inf, 2, inf, 0]]
    schedule = fp.Schedule(time_windows=[(0, 10)], travel_times=times)
    instance = fp.Instance.from_matrix(roads, demands=[1], cargo_capacity=1, battery_capacity=10, schedule=schedule)
    result = decoded(instance, [[1]], backend)
    assert (result.nodes.tolist(), result.costs[0]) == ([0, 3, 1, 0], 5)


def test_a_wide_front_climbs_the_ladder():
    """Customers on a ray: each start costs more and carries further."""
    n = 700
    customers = np.c_[np.arange(1.0, n + 1), np.zeros(n)]
    instance = fp.Instance.from_coordinates((0, 0), customers, np.ones(n), cargo_capacity=n // 2, vehicle_cost=1)
    on_cpu, on_gpu = (decoded(instance, [range(1, n + 1)], backend) for backend in ("cpu", "cuda"))
    assert on_cpu.costs[0] == on_gpu.costs[0] == 3 * n + 2
    assert on_cpu.widest_fronts[0] == on_gpu.widest_fronts[0] == n // 2
    assert list(on_gpu.rungs.values()) == [0, 0, 1]


@pytest.mark.parametrize("recharge", ["full", "partial"])
def test_a_path_of_300_stations(backend, recharge):
    stations, charging = np.c_[np.arange(1, 301), np.zeros(300)], fp.Charging(rate=2, recharge=recharge)
    instance = fp.Instance.from_coordinates(
        (0, 0),
        [(300.25, 0)],
        [1],
        stations,
        cargo_capacity=1,
        battery_capacity=1,
        charging=charging,
        objective="duration",
    )
    result = decoded(instance, [[1]], backend)
    assert (len(result.nodes), result.costs[0]) == (603, 600.5 + 599.5 / 2)


@pytest.mark.parametrize(("excess", "fits"), [(0, True), (1e-12, True), (1.01e-9, False)])
@pytest.mark.parametrize("limit", ["window", "depot"])
def test_times_have_the_promised_tolerance(backend, limit, excess, fits):
    closes = 0.3 / (1 + excess)
    windows = {"time_windows": [(0, closes), (0, closes)]} if limit == "window" else {"depot_window": (0, closes)}
    customers = [(0.1, 0), (0.3 if limit == "window" else 0.15, 0)]
    instance = fp.Instance.from_coordinates(
        (0, 0), customers, [1, 1], cargo_capacity=2, schedule=fp.Schedule(**windows)
    )
    assert decoded(instance, [[1, 2]], backend).feasible[0] == fits
    if not fits:
        with pytest.raises(fp.InfeasibleError, match="after the closing time"):
            fp.check_solution(instance, [[1, 2]])


def test_device_arrays_and_all_gpus():
    import cupy

    instance, rows = larger("partial")
    expected, on_device = fp.decode_batch(instance, rows, routes=True), fp.decode_batch(instance, cupy.asarray(rows))
    assert isinstance(on_device.costs, cupy.ndarray)
    assert_close(on_device.costs.get(), expected.costs)
    spread = fp.decode_batch(instance, rows, backend="cuda", devices="all", routes=True)
    assert_routes_hold(instance, rows, spread)
    assert on_device.solution(1).charges == expected.solution(1).charges


def published():
    for line in map(json.loads, (DATA / "timed-solutions.jsonl").read_text().splitlines()):
        instance = fp.read_instance(DATA / line["file"], recharge=line["recharge"])
        numbers = {str(own_id): node for node, own_id in enumerate(instance.node_ids)}
        routes = [[numbers[own_id] for own_id in route] for route in line["routes"]]
        yield instance, routes, line["value"] + instance.vehicle_cost * line["vehicles"], line["source"]


@needs_data
def test_published_orders_decode_to_their_values(backend):
    lines = list(published())
    assert len(lines) == 124
    for instance, routes, value, _ in lines[:: 1 if backend == "cpu" or ROUNDS > 12 else 6]:
        order = [node for route in routes for node in route if 0 < node <= instance.num_customers]
        assert decoded(instance, [order], backend).costs[0] == pytest.approx(value, abs=1e-6)
        assert fp.check_solution(instance, routes) == pytest.approx(value, abs=1e-6)


@needs_data
def test_the_best_order_of_five_customers_is_the_optimum(backend):
    small = [line for line in published() if line[0].num_customers == 5]
    assert len(small) >= 12
    for instance, _, value, _ in small:
        assert fp.decode_batch(instance, list(permutations(range(5))), backend=backend).costs.min() == pytest.approx(
            value, abs=1e-6
        )


@needs_data
def test_route_costs_are_frvcpys_durations(backend):
    instance = fp.read_instance(DATA / "evrp-nl" / "tc0c40s8cf0.xml")
    lines = list(map(json.loads, (DATA / "frvcpy-routes.jsonl").read_text().splitlines()))
    expected = [line["duration"] - 0.5 * (len(line["route"]) - 2) for line in lines]
    assert len(lines) == 133
    np.testing.assert_allclose(
        fp.route_costs(instance, [line["route"] for line in lines], backend=backend), expected, atol=1e-6
    )


def test_20000_customers_need_no_square_table_and_the_papers_model_compiles_none_of_this():
    script = """
import fpscp_gpu as fp
from fpscp_gpu.engines.general.cpu.kernels import decode_rows
instance = fp.random_instance(20_000, 40, seed=0)
rows = fp.knn_permutations(instance, 2, seed=0)
paper = fp.decode_batch(instance, rows, backend="cpu").costs
print(len(decode_rows.signatures))
general = fp.decode_batch(instance.replace(schedule=fp.Schedule(depot_window=(0, 1e3))), rows, backend="cpu").costs
print(abs(general / paper - 1).max(), open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    compiled, difference, kilobytes = map(float, run_python("-c", script).stdout.split())
    assert (compiled, difference < 1e-9, kilobytes < 700_000) == (0, True, True)
