"""The files of the release that brought loads and hours, plain sheets, batches of instances and metrics."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.cli import main

FILES = Path(__file__).with_name("files") / "loads"
SOLUTION = fp.Solution(19, [0, 1, 4, 2, 0, 3, 0], vehicle_types=[0, 1])


def unpickled(name):
    return pickle.loads((FILES / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize(("name", "cost"), [("instance", 19), ("full", 19), ("table", 230)])
def test_instances_open_and_are_written_alike(backend, tmp_path, name, cost):
    instance, file = unpickled(name), f"{name}.evrp"
    assert fp.read_instance(FILES / file) == instance == instance.replace()
    assert fp.decode(instance, [1, 2, 3], backend=backend).cost == cost
    fp.write_instance(tmp_path / file, instance)
    assert (tmp_path / file).read_text() == (FILES / file).read_text()


def test_tables_and_a_plain_sheet_give_the_same_instance_and_itinerary(tmp_path, monkeypatch):
    monkeypatch.chdir(FILES)
    assert fp.read_instance("stops.csv", fleet="vans.csv", speed=50) == unpickled("table")
    flags = ["--fleet", "vans.csv", "--speed", "50", "--itinerary", str(tmp_path / "plan.csv")]
    for sheet in ("sheet.csv", "plan.csv"):
        assert main(["check", "stops.csv", sheet, *flags]) == 0
        assert (tmp_path / "plan.csv").read_text() == (FILES / "plan.csv").read_text()


def test_pickled_metrics_and_itineraries_open(backend):
    instance, result = unpickled("instance"), unpickled("result_with_metrics")
    assert (result.solution(0), result.metrics.charged[0]) == (SOLUTION, 2.325)
    assert unpickled("itinerary") == fp.itinerary(instance, result.solution(0))
    today = fp.decode_batch(instance, [[1, 2, 3], [1, 3, 2]], backend=backend, metrics=True).metrics
    for stored in (result.metrics, unpickled("metrics")):
        for name in ("distance", "vehicles", "stops", "charged", "duration", "latest_return", "unserved"):
            np.testing.assert_allclose(getattr(today, name), getattr(stored, name)[:2], rtol=1e-12)


def test_a_pickled_batch_of_instances_and_its_results_open(line, backend):
    batch, selected, traced = (unpickled(name) for name in ("batch", "batch_result", "batch_result_with_routes"))
    assert (len(batch), batch[0]) == (2, line)
    costs = fp.decode_batch(batch, [[[1, 2, 3], [2, 1, 3]]] * 2, backend=backend).costs
    assert costs.tolist() == traced.costs.tolist() == [[16, 20], [6, 8]]
    np.testing.assert_array_equal(selected.metrics.distance, [[16, np.nan], [6, np.nan]])
    assert selected.solution((1, 0)) == traced.solution((1, 0)) == fp.Solution(6, [0, 1, 2, 3, 0])
    with pytest.raises(fp.InfeasibleError, match="cut off"):
        selected.solution((0, 1))
