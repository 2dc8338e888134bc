"""The real PyTorch and JAX, on the CPU. `make test-tensors` installs them."""

import numpy as np
import pytest

import fpscp_gpu as fp

from ..support import ROOT, run_python
from ..validation.test_routes import WALK, assert_every_function_takes


@pytest.fixture(params=["torch", "jax.numpy"])
def tensor(request):
    return pytest.importorskip(request.param).asarray


def test_batches_and_indices(town, tensor):
    rows = fp.knn_permutations(town, 4, seed=0)
    result, expected = fp.decode_batch(town, tensor(rows)), fp.decode_batch(town, rows)
    np.testing.assert_array_equal(result.costs, expected.costs)
    assert result.solution(tensor(2)) == fp.decode(town, tensor(rows[2])) == expected.solution(2)


def test_routes(line, tensor, tmp_path):
    for routes in (tensor(WALK), list(tensor(WALK)), [tensor([1]), tensor([2, 4, 3])], tensor([[1, 0, 0], [2, 4, 3]])):
        assert_every_function_takes(line, routes, tmp_path)


def test_instances(line, tensor):
    arrays = map(tensor, ([0, 0], [[2, 0], [4, 0], [6, 0]], [1, 1, 1], [[5, 0]]))
    assert fp.Instance.from_coordinates(*arrays, cargo_capacity=tensor(2), battery_capacity=tensor(8.0)) == line


def test_a_sharded_jax_array():
    pytest.importorskip("jax")
    script = """
import jax, numpy as np, fpscp_gpu as fp
instance = fp.random_instance(9, seed=0)
rows = fp.random_permutations(instance, 4, seed=0)
sharding = jax.NamedSharding(jax.sharding.Mesh(jax.devices(), "rows"), jax.sharding.PartitionSpec("rows"))
sharded = jax.device_put(rows, sharding)
costs = [fp.decode_batch(instance, batch).costs for batch in (sharded, rows)]
print(len(sharded.devices()), np.array_equal(*costs))
"""
    assert run_python("-c", script, env={"JAX_NUM_CPU_DEVICES": "2", "JAX_PLATFORMS": "cpu"}).stdout == "2 True\n"


def test_the_policy_of_the_example_learns():
    pytest.importorskip("torch")
    lines = run_python(ROOT / "examples" / "torch_policy.py", "51").stdout.splitlines()
    first, last = (float(line.split()[-1]) for line in lines)
    assert last < 0.75 * first


def test_many_instances(tensor):
    points = np.random.default_rng(0).random((2, 4, 2), np.float32)
    arrays = points[:, 0], points[:, 1:], np.ones((2, 3), np.int32)
    batches = [fp.InstanceBatch(*map(put, arrays), cargo_capacity=2) for put in (tensor, np.asarray)]
    np.testing.assert_array_equal(*(fp.decode_batch(batch, tensor([[0, 1, 2]] * 2)).costs for batch in batches))
