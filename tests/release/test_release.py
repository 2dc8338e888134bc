"""What a release offered keeps working. Releases wrote everything under files/: never write it again."""

import importlib
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.cli import main

from ..support import needs_packages
from . import surface

FILES = Path(__file__).with_name("files")
FOLDERS = FILES, FILES / "timed", FILES / "fleets", FILES / "loads"
RELEASES = {folder: json.loads((folder / "surface.json").read_text()) for folder in FOLDERS}
SOLUTION = fp.Solution(16, [0, 1, 0, 2, 4, 3, 0])


def unpickled(name):
    return pickle.loads((FILES / f"{name}.pickle").read_bytes())


each_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)


@each_release
def test_names_keep_their_parameters_and_new_ones_are_optional(folder):
    needs_packages(" ".join(surface.INTEGRATIONS))
    names = surface.names()
    for name, released in RELEASES[folder]["names"].items():
        if "(_" in name:  # A private base class.
            continue
        today = names[name]
        was_required = {parameter[0] for parameter in released if parameter[2] is None}  # It may gain a default.
        today = [[word, kind, None if word in was_required else default] for word, kind, default in today]
        positional = [parameter for parameter in released if parameter[1].startswith("POSITIONAL")]
        assert today[: len(positional)] == positional, name
        assert [parameter for parameter in released if parameter not in today] == [], name
        assert [parameter for parameter in today if parameter not in released and parameter[2] is None] == [], name


@each_release
def test_flags_keep_their_choices(folder):
    today = surface.flags()
    for flag, choices in RELEASES[folder]["flags"].items():
        assert set(choices) <= set(today[flag]), flag


@each_release
def test_json_keeps_its_keys(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    for command, keys in RELEASES[folder]["json keys"].items():
        main([*command.split(), "--json"])
        assert set(keys) <= set(json.loads(capsys.readouterr().out)), command


def test_instance_files_open(line):
    assert fp.read_instance(FILES / "line.evrp") == line
    rounded = fp.read_instance(FILES / "rounded.evrp")
    assert (rounded.rounded, rounded.cargo_capacity, rounded.battery_capacity) == (True, np.inf, np.inf)
    assert fp.decode(rounded, [1, 2]).cost == 4
    hills = fp.read_instance(FILES / "hills.evrp")
    assert hills.distances.tolist() == [[0, 2, np.inf], [3, 0, 1], [4, 2, 0]]
    assert hills.energy.tolist() == [[0, 3, 9], [1, 0, 2], [2, 1, 0]]
    assert (hills.node_ids, fp.decode(hills, [1, 2]).cost) == ((7, 2, 9), 7)


@pytest.mark.parametrize("name", ["line.sol", "line.json"])
def test_solution_files_open_and_are_written_alike(tmp_path, name):
    assert fp.read_solution(FILES / name) == SOLUTION
    fp.write_solution(tmp_path / name, fp.read_solution(FILES / name))
    assert (tmp_path / name).read_text() == (FILES / name).read_text()


def test_costs_are_written_alike(tmp_path):
    fp.write_costs(tmp_path / "costs.csv", [16, 20, np.inf])
    assert (tmp_path / "costs.csv").read_text() == (FILES / "costs.csv").read_text()


def test_pickled_instance_and_solution_open(line, backend, tmp_path):
    instance, solution = unpickled("instance"), unpickled("solution")
    assert (instance, instance.name, solution) == (line, "line", SOLUTION)
    assert fp.check_solution(instance, solution) == fp.decode(instance, [1, 2, 3], backend=backend).cost == 16
    fp.write_instance(tmp_path / "again.evrp", instance)
    assert (tmp_path / "again.evrp").read_text() == (FILES / "line.evrp").read_text()


@pytest.mark.parametrize("name", ["result", "result_with_routes"])
def test_pickled_result_opens_and_gives_its_solutions(line, name):
    result = unpickled(name)
    assert (result.costs.tolist(), result.feasible.tolist(), result.method) == ([16, 20], [True, True], "fp-fla")
    assert [fp.check_solution(line, result.solution(row)) for row in (0, 1)] == [16, 20]


@pytest.mark.parametrize(
    ("module", "names"),
    {
        "checker": "check_solution",
        "decoding": "decode decode_batch",
        "errors": "BackendError BackendWarning InfeasibleError",
        "fixed_routes": "charge_routes redecode route_costs split",
        "fleet": "VehicleType",
        "checker.itinerary": "itinerary",
        "decoding.batch": "decode decode_batch",
        "decoding.fixed_routes": "charge_routes redecode route_costs split",
        "formats.benchmarks.evrp_writer": "write_instance",
        "formats.instances": "read_instance",
        "formats.solutions.populations": "read_permutations write_costs",
        "formats.solutions.routes": "read_solution write_solution",
        "generate": "knn_permutations random_instance random_permutations",
        "instance": "Instance",
        "itinerary": "itinerary",
        "model.instance": "Instance",
        "model.instance_batch": "InstanceBatch",
        "model.result": "BatchResult",
        "model.schedule": "Schedule",
        "model.solution": "Solution",
        "model.vehicle": "Charging VehicleType",
        "plot": "plot_history plot_instance plot_route_profile plot_solution",
        "result": "BatchResult",
        "schedule": "Charging Schedule",
        "search.crossover": "order_crossover",
        "search.improve": "improve_batch",
        "search.result": "SearchResult",
        "search.solve": "solve",
        "solution": "Solution",
    }.items(),
)
def test_names_can_be_imported_from_where_they_were_defined(module, names):
    found = importlib.import_module(f"fpscp_gpu.{module}")
    assert [getattr(found, name) for name in names.split()] == [getattr(fp, name) for name in names.split()]
    assert callable(fp.itinerary)
