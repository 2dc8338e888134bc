"""The files of the release that brought fleets, prizes and workbooks."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.cli import main

FILES = Path(__file__).with_name("files") / "fleets"
SOLUTION = fp.Solution(31.5, [0, 1, 5, 2, 0, 3, 0], vehicle_types=[0, 1])
CHARGES = [0, 0, 4, 0, 0, 0, 0]


def unpickled(name):
    return pickle.loads((FILES / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize(("name", "file", "cost"), [("instance", "fleet.evrp", 31.5), ("table", "table.evrp", 260)])
def test_instances_open_and_are_written_alike(backend, tmp_path, name, file, cost):
    instance = unpickled(name)
    assert fp.read_instance(FILES / file) == instance == instance.replace()
    assert fp.decode(instance, [1, 2, 3, 4], backend=backend).cost == cost
    fp.write_instance(tmp_path / file, instance)
    assert (tmp_path / file).read_text() == (FILES / file).read_text()


@pytest.mark.parametrize("name", ["fleet.sol", "fleet.json"])
def test_solutions_keep_their_vehicles_and_are_written_alike(tmp_path, name):
    instance = unpickled("instance")
    for solution in (fp.read_solution(FILES / name, instance), unpickled("solution")):
        assert (solution, solution.charges, solution.distance, solution.unserved) == (SOLUTION, CHARGES, 15, [4])
        fp.write_solution(tmp_path / name, solution, instance)
        assert (tmp_path / name).read_text() == (FILES / name).read_text()


@pytest.mark.parametrize("name", ["result", "result_with_routes"])
def test_pickled_results_give_their_solutions(name):
    result = unpickled(name)
    assert result.costs.tolist() == [31.5, 31.5, np.inf]
    result.costs[0] += 1000
    assert (result.solution(0), result.solution(0).charges) == (SOLUTION, CHARGES)
    assert result.solution(1).vehicle_types == [1, 0]
    with pytest.raises(fp.InfeasibleError):
        result.solution(2)


def test_pickled_improvements_searches_and_itineraries_open():
    instance, improved, found = unpickled("instance"), unpickled("improved"), unpickled("search")
    assert fp.decode_batch(instance, improved.perms).costs.tolist() == improved.costs.tolist() == [31.5] * 3
    assert fp.check_solution(instance, improved.solution(2)) == fp.check_solution(instance, found.best) == 31.5
    assert unpickled("itinerary") == fp.itinerary(instance, SOLUTION)


@pytest.mark.parametrize(("stops", "vans"), [("stops.csv", "vans.csv"), ("day.xlsx", "day.xlsx")])
def test_tables_give_the_same_instance_and_itinerary(tmp_path, stops, vans):
    if stops.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    instance = fp.read_instance(FILES / stops, fleet=FILES / vans, speed=50, recharge="partial")
    assert instance == unpickled("table")
    assert (instance.fleet[0].charging.reserve, instance.fleet[0].charging.rate.tolist()) == (3, [22])
    inputs = [str(FILES / stops), str(FILES / "stops.sol"), "--fleet", str(FILES / vans)]
    flags = ["--speed", "50", "--recharge", "partial", "--itinerary", str(tmp_path / "plan.csv")]
    assert main(["check", *inputs, *flags]) == 0
    assert (tmp_path / "plan.csv").read_text() == (FILES / "plan.csv").read_text()
