"""The files of the release that brought the timed model, the search and tables of stops."""

import json
import pickle
from pathlib import Path

import pytest

import fpscp_gpu as fp
from fpscp_gpu.cli import main

FILES = Path(__file__).with_name("files") / "timed"
NODES, CHARGES = [0, 1, 0, 2, 3, 4, 0], [0, 0, 0, 0, 0, 4, 0]
VANS = "--cargo-capacity 10 --battery-capacity 20 --consumption-rate 0.3 --speed 50 --recharge partial"


def unpickled(name):
    return pickle.loads((FILES / f"{name}.pickle").read_bytes())


def test_instances_open_and_are_written_alike(general_line, backend, tmp_path):
    curved = unpickled("curved")
    assert unpickled("instance") == fp.read_instance(FILES / "line.evrp") == general_line
    assert (fp.read_instance(FILES / "curved.evrp"), curved.node_ids) == (curved, ("Depot", "Café", "Plug"))
    assert fp.decode(curved, [1], backend=backend).cost == 6.75
    for name, instance in (("line.evrp", unpickled("instance")), ("curved.evrp", curved)):
        fp.write_instance(tmp_path / name, instance)
        assert (tmp_path / name).read_text() == (FILES / name).read_text()


@pytest.mark.parametrize("name", ["line.sol", "line.json", "line.xml"])
def test_solutions_keep_their_charges_and_are_written_alike(tmp_path, name):
    instance = unpickled("instance")
    for solution in (fp.read_solution(FILES / name, instance), unpickled("solution")):
        assert (solution, solution.charges, solution.distance) == (fp.Solution(216, NODES), CHARGES, 16)
        fp.write_solution(tmp_path / name, solution, instance)
        assert (tmp_path / name).read_text() == (FILES / name).read_text()


@pytest.mark.parametrize("name", ["result", "result_with_routes"])
def test_pickled_results_give_their_solutions(general_line, name):
    result = unpickled(name)
    assert [fp.check_solution(general_line, result.solution(row)) for row in (0, 1)] == [216, 324] == list(result.costs)


def test_a_pickled_search_opens(general_line):
    found = unpickled("search")
    assert fp.check_solution(general_line, found.best) == found.history[-1].cost == 216
    assert (fp.decode_batch(general_line, found.population).costs[0], found.iterations) == (216, 100)


def test_a_table_gives_the_same_itineraries(tmp_path):
    table, drawing = tmp_path / "plan.csv", tmp_path / "plan.geojson"
    inputs = [str(FILES / "stops.csv"), str(FILES / "stops.sol")]
    assert main(["check", *inputs, *VANS.split(), "--itinerary", str(table), "--itinerary", str(drawing)]) == 0
    assert table.read_text() == (FILES / "plan.csv").read_text()
    assert json.loads(drawing.read_text()) == json.loads((FILES / "plan.geojson").read_text())
