"""The real PyTorch and JAX, on the CPU and on a physical GPU. `make test-tensors` installs their CPU builds."""

from functools import partial

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.runtime.cuda.arrays import is_on_device, to_host

from ..support import ROOT, run_python
from ..validation.test_routes import TOUR, assert_every_function_takes

on_a_gpu = partial(pytest.param, marks=pytest.mark.gpu)


@pytest.fixture(params=["torch cpu", "jax cpu", "cupy gpu", on_a_gpu("torch gpu"), on_a_gpu("jax gpu")])
def tensor(request):
    """It makes an array of one library, in one place."""
    name, place = request.param.split()
    library = pytest.importorskip(name)
    if name == "cupy":  # On the emulator, it shows that these tests can pass with arrays that are not on the host.
        return library.asarray
    if name == "torch":
        if place == "gpu" and not library.cuda.is_available():
            pytest.skip("needs a PyTorch for CUDA")
        return partial(library.asarray, device="cuda" if place == "gpu" else "cpu")
    try:
        device = library.devices(place)[0]
    except RuntimeError:
        pytest.skip("needs a JAX for CUDA")
    return lambda values: library.device_put(np.asarray(values), device)


def test_batches_and_indices(town, tensor):
    rows = fp.knn_permutations(town, 4, seed=0)
    result, expected = fp.decode_batch(town, tensor(rows)), fp.decode_batch(town, rows)
    assert is_on_device(result.costs) == is_on_device(tensor(rows))
    np.testing.assert_array_equal(to_host(result.costs), expected.costs)
    assert result.solution(tensor(2)) == fp.decode(town, tensor(rows[2])) == expected.solution(2)


def test_a_generation_stays_in_its_library_and_place(town, tensor):
    rows, parents = fp.knn_permutations(town, 4, seed=0) - 1, [(0, 1), (3, 2)]
    children = fp.order_crossover(tensor(rows), tensor(parents), seed=0)
    better = fp.improve_batch(town, children, effort=0.1)
    for array in (children, better.perms):
        assert (type(array), array.dtype) == (type(tensor(rows)), tensor(rows).dtype)
        assert array.__dlpack_device__() == tensor(rows).__dlpack_device__()
    assert children.tolist() == fp.order_crossover(rows, parents, seed=0).tolist()
    assert better.costs.tolist() == fp.decode_batch(town, better.perms.tolist(), backend="cpu").costs.tolist()


def test_drawn_tours_stay_in_the_library_and_place_of_their_weights(tensor):
    weights = np.random.default_rng(0).random((2, 9, 9), np.float32)
    rows = fp.sample_permutations(tensor(weights), 3, seed=0)
    assert (type(rows), rows.dtype) == (type(tensor(weights)), tensor(np.zeros(1, np.int32)).dtype)
    assert rows.__dlpack_device__() == tensor(weights).__dlpack_device__()
    assert rows.tolist() == fp.sample_permutations(weights, 3, seed=0).tolist()


def test_limits_and_metrics(town, tensor):
    rows = fp.knn_permutations(town, 4, seed=0)
    result = fp.decode_batch(town, tensor(rows), limit=tensor([0, 99, 0, 99]), metrics=True)
    assert result.feasible.tolist() == [False, True, False, True]
    np.testing.assert_allclose(to_host(result.metrics.distance)[1::2], fp.decode_batch(town, rows[1::2]).costs)


@pytest.mark.gpu
def test_a_tensor_that_pytorch_is_still_computing():
    """Only real hardware can show a missing wait between PyTorch's stream and CuPy's."""
    torch = pytest.importorskip("torch")
    if not torch.cuda.is_available():
        pytest.skip("needs a PyTorch for CUDA")
    instance = fp.random_instance(200, 12, seed=0)
    fp.decode_batch(instance, torch.arange(200, device="cuda")[None])
    with torch.cuda.stream(torch.cuda.Stream()):
        rows = torch.rand(20_000, 200, device="cuda").argsort(dim=1)
        costs, on_host = fp.decode_batch(instance, rows).costs.get(), rows.cpu()
    np.testing.assert_array_equal(costs, fp.decode_batch(instance, on_host, backend="cpu").costs)


def test_routes(line, tensor, tmp_path):
    for routes in (tensor(TOUR), list(tensor(TOUR)), [tensor([1]), tensor([2, 4, 3])], tensor([[1, 0, 0], [2, 4, 3]])):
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
    lines = run_python(ROOT / "examples" / "torch_policy.py", "--steps", "51").stdout.splitlines()
    first, last = (float(line.split()[-1]) for line in lines)
    assert last < 0.75 * first
    assert min(int(line.split()[2]) for line in lines) < 64  # Some instances were infeasible.


@pytest.mark.parametrize("place", ["cpu", on_a_gpu("cuda")])
def test_a_result_as_tensors_and_weights_with_a_gradient(town, place):
    torch = pytest.importorskip("torch")
    if place == "cuda" and not torch.cuda.is_available():
        pytest.skip("needs a PyTorch for CUDA")
    rows = fp.sample_permutations(torch.rand(31, 31, device=place, requires_grad=True), 4, seed=0)
    plain = fp.decode_batch(town, rows, metrics=True, best=1)
    result, better = plain.to_torch(), fp.improve_batch(town, rows, 0.1).to_torch()
    arrays = result.costs, result.starts, result.feasible, result.cut_off, *result.metrics, better.perms, better.costs
    assert {(type(array), array.device) for array in arrays} == {(torch.Tensor, rows.device)}
    assert (result.costs.tolist(), result.cut_off.sum().item()) == (plain.costs.tolist(), 3)
    assert better.solution(better.costs.argmin()).cost == pytest.approx(better.costs.min().item())


def test_bfloat16(town, tensor):
    def in_bfloat16(values):
        array = tensor(np.asarray(values, np.float32))
        return array.bfloat16() if hasattr(array, "bfloat16") else array.astype("bfloat16")

    if type(tensor(0)).__module__.startswith("cupy"):
        pytest.skip("needs PyTorch or JAX")
    rows = fp.knn_permutations(town, 2, seed=0)
    assert fp.decode_batch(town, in_bfloat16(rows)).costs.tolist() == fp.decode_batch(town, rows).costs.tolist()
    weights, arrays = np.arange(16).reshape(4, 4), ((0, 0), [(0.5, 0), (0, 0.75)], [[1, 2], [3, 4]])
    drawn = fp.sample_permutations(in_bfloat16(weights), 9, seed=0)
    assert drawn.tolist() == fp.sample_permutations(weights, 9, seed=0).tolist()
    batch = fp.InstanceBatch(*map(in_bfloat16, arrays), cargo_capacity=in_bfloat16(5))
    assert batch[1] == fp.InstanceBatch(*arrays, cargo_capacity=5)[1]


def test_many_instances(tensor):
    points = np.random.default_rng(0).random((2, 4, 2), np.float32)
    arrays = points[:, 0], points[:, 1:], np.ones((2, 3), np.int32)
    batches = [fp.InstanceBatch(*map(put, arrays), cargo_capacity=2) for put in (tensor, np.asarray)]
    costs = [to_host(fp.decode_batch(batch, tensor([[0, 1, 2]] * 2)).costs) for batch in batches]
    np.testing.assert_array_equal(*costs)
