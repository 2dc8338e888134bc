import os

import numpy as np
import pytest

pytest.importorskip("distributed")

from distributed import Client, LocalCluster

import fpscp_gpu as fp
from fpscp_gpu.integrations.dask import ClusterDecoder

from ..batch_cases import feasible_batch, random_batch, rows_for
from ..support import assert_same


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        yield client


def held_instances(dask_worker):
    return [id(plugin.instance) for name, plugin in dask_worker.plugins.items() if name.startswith("fpscp")]


def test_equals_a_local_call(client, town):
    rows, options = fp.random_permutations(town, 101, seed=0) - 1, {"routes": True, "front_widths": True}
    with ClusterDecoder(client, town) as cluster:
        before = client.run(held_instances)
        for method in ("fp-fla", "ss-fr-fla"):
            local = fp.decode_batch(town, rows, method=method, backend="cpu", **options)
            assert_same(cluster.decode_batch(rows, method=method, backend="cpu", **options), local)
        assert cluster.decode_batch(rows).solution(77) == fp.decode(town, rows[77])
        assert len(cluster.decode_batch([])) == 0
        assert client.run(held_instances) == before
        assert [len(held) for held in before.values()] == [1, 1]
    assert not any(client.run(held_instances).values())
    with pytest.raises(ValueError, match="closed"):
        cluster.decode_batch(rows)


def test_workers_use_their_own_gpu(client, town):
    rows = fp.knn_permutations(town, 8, seed=0)
    with ClusterDecoder(client, town) as cluster:
        result = cluster.decode_batch(rows, backend="cuda")
    assert (result.backend, sum(result.rungs.values())) == ("cuda", 8)
    np.testing.assert_array_equal(result.costs, fp.decode_batch(town, rows).costs)


def test_errors_name_the_row_of_the_whole_batch(client, town):
    rows = fp.random_permutations(town, 100, seed=0)
    with ClusterDecoder(client, town) as cluster:
        with pytest.raises(ValueError, match="row 50 counts customers from 0"):
            cluster.decode_batch(np.r_[rows[:50], rows[50:] - 1])
        rows[83, 4] = 31
        with pytest.raises(ValueError, match="row 83, column 4 holds 31"):
            cluster.decode_batch(rows)


def die_in_the_next_task(marker):
    from fpscp_gpu.runtime import backends

    def die(*_):
        marker.touch()
        os._exit(1)

    backends.Backend.run = die


def test_a_worker_killed_mid_batch_loses_no_row(client, town, tmp_path):
    rows = fp.random_permutations(town, 400, seed=0)
    with ClusterDecoder(client, town) as cluster:
        client.run(die_in_the_next_task, tmp_path / "died", workers=[min(client.nthreads())])
        result = cluster.decode_batch(rows, backend="cpu")
        client.wait_for_workers(2, timeout=120)
        assert all(client.run(held_instances).values())
    assert (tmp_path / "died").exists()
    np.testing.assert_array_equal(result.costs, fp.decode_batch(town, rows, backend="cpu").costs)


def test_general_routes_come_back_with_their_amounts(client, general_line):
    rows = [[1, 2, 3], [3, 2, 1], [2, 1, 3]] * 3
    with ClusterDecoder(client, general_line) as cluster:
        result = cluster.decode_batch(rows, backend="cpu", routes=True)
    np.testing.assert_array_equal(result.charges, fp.decode_batch(general_line, rows, routes=True).charges)
    assert fp.check_solution(general_line, result.solution(6)) == 216


def test_improves_as_a_local_call(client, town):
    vans = town.replace(fleet=[fp.VehicleType(count=7)])
    rows = fp.knn_permutations(vans, 9, seed=0) - 1
    with ClusterDecoder(client, vans) as cluster:
        better = cluster.improve_batch(rows, seed=3)
        assert cluster.decode_batch(better.perms, routes=True).solution(0) == better.solution(0)
    np.testing.assert_array_equal(better.perms, fp.improve_batch(vans, rows, seed=3).perms)


def test_selection_and_metrics_are_as_in_a_local_call(client, town):
    rows = fp.knn_permutations(town, 90, seed=0)
    options = {"limit": np.linspace(5, 30, 90), "best": 4, "metrics": True, "backend": "cpu"}
    with ClusterDecoder(client, town) as cluster:
        result, expected = cluster.decode_batch(rows, **options), fp.decode_batch(town, rows, **options)
    assert result.feasible.sum() == 4
    np.testing.assert_array_equal([result.costs, *result.metrics], [expected.costs, *expected.metrics])


def test_workers_improve_rows_as_a_local_call_does(client, town):
    rows = fp.knn_permutations(town, 5, seed=0)
    with ClusterDecoder(client, town) as cluster:
        assert cluster.improve_batch(rows, backend="cpu").perms.tolist() == fp.improve_batch(town, rows).perms.tolist()
        with pytest.raises(ValueError, match="backend is 'gpu'"):
            cluster.improve_batch(rows, backend="gpu")


def test_many_instances_equal_a_local_call(client):
    rng = np.random.default_rng(0)
    batch = random_batch(rng)
    rows, options = rows_for(batch, rng, 7), {"best": 2, "metrics": True}
    with ClusterDecoder(client, batch) as cluster:
        results = cluster.decode_batch(rows, **options), fp.decode_batch(batch, rows, **options)
    np.testing.assert_array_equal(*([result.costs, *result.metrics] for result in results))


def test_many_instances_are_charged_improved_and_solved_as_in_a_local_call(client, backend):
    batch = feasible_batch(5, 12, is_general=True)
    rows = fp.knn_permutations(batch, 2, seed=0)
    starts, searched = rows % 5 > 0, {"iterations": 40, "chains": 2, "seed": 1, "backend": backend}
    with ClusterDecoder(client, batch) as cluster:
        charged = cluster.decode_batch(rows, starts=starts, metrics=True, backend=backend)
        better, found = cluster.improve_batch(rows, 0.1, backend=backend), cluster.solve_batch(**searched)
    expected = fp.decode_batch(batch, rows, starts=starts, metrics=True, backend=backend)
    assert (charged.costs.tolist(), charged.starts.tolist()) == (expected.costs.tolist(), expected.starts.tolist())
    assert better.perms.tolist() == fp.improve_batch(batch, rows, 0.1, backend=backend).perms.tolist()
    assert (found.backend, found.perms.tolist()) == (backend, fp.solve_batch(batch, **searched).perms.tolist())
    assert fp.check_solution(batch[4], found.solution(4)) == pytest.approx(found.costs[4])
