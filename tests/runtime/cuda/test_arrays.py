"""Batches that already live on the GPU."""

from functools import partial

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.paper.buffers import STAGING_BYTES

from ... import cases


class ViaDlpack:
    """As PyTorch and JAX offer their arrays."""

    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


class ViaInterface:
    def __init__(self, array):
        self.owner, self.__cuda_array_interface__ = array, array.__cuda_array_interface__


@pytest.fixture
def cupy():
    import cupy

    return cupy


@pytest.mark.parametrize("wrap", [lambda array: array, ViaDlpack, ViaInterface])
@pytest.mark.parametrize("kind", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"])
def test_costs_stay_on_the_device(cupy, town, wrap, kind):
    rows = fp.random_permutations(town, 2, seed=0)
    expected, batch = fp.decode_batch(town, rows, backend="cpu"), cupy.asarray((rows - 1).astype(kind))
    result = fp.decode_batch(town, wrap(batch))
    batch[...] = 0
    assert isinstance(result.costs, cupy.ndarray)
    assert isinstance(result.feasible, cupy.ndarray)
    assert (result.backend, result.costs.tolist()) == ("cuda", expected.costs.tolist())
    assert result.solution(result.costs.argmin()) == expected.solution(expected.costs.argmin())


def test_strided_views_routes_and_the_cpu(cupy, town):
    rows = fp.random_permutations(town, 6, seed=0)
    view, expected = cupy.asarray(rows.T.copy()).T[::2, ::-1], fp.decode_batch(town, rows[::2, ::-1], routes=True)
    assert fp.decode_batch(town, view, routes=True).nodes.tolist() == expected.nodes.tolist()
    np.testing.assert_array_equal(fp.decode_batch(town, view, backend="cpu").costs, expected.costs)
    assert fp.decode(town, view[1]) == expected.solution(1)
    assert len(fp.decode_batch(town, view[:0]).costs) == 0


@pytest.mark.parametrize("value", [2, 4, -1, 2**32 + 3, 2**16 + 3, 2.5, np.nan])
def test_bad_row_is_named(cupy, line, value):
    with pytest.raises(ValueError, match=f"row 1, column 2 holds {value}"):
        fp.decode_batch(line, cupy.asarray([[1, 2, 3], [1, 2, value]]))


@pytest.mark.parametrize("has_room", [True, False])
def test_rows_from_zero_are_named_and_returned_as_they_count(cupy, request, line, has_room):
    good, bad, mixed = (cupy.asarray([[0, 1, 2], row]) for row in ([1, 0, 2], [0, 1, 3], [1, 2, 3]))
    calls = [partial(fp.improve_batch, line, effort=0), lambda rows: fp.order_crossover(rows, [(0, 0), (1, 1)])]
    if not has_room:  # Then the copy in 16 bits is made on the host.
        request.getfixturevalue("machine")
        for call in calls:
            call(good)
        request.getfixturevalue("monkeypatch").setattr("cupy.machine.refuse_allocation", lambda size: size == 12)
    assert calls[0](good).perms.tolist() == calls[1](good).tolist() == good.tolist()
    for call in (*calls, partial(fp.decode_batch, line)):
        with pytest.raises(ValueError, match="row 1, column 2 holds 3, which is not a customer"):
            call(bad)
        with pytest.raises(ValueError, match="row 1 counts customers from 1 but row 0 counts from 0"):
            call(mixed)


def test_routes_on_the_device_are_not_taken_to_count_from_zero(cupy, line):
    assert fp.route_costs(line, cupy.asarray([[1, 0, 0], [2, 3, 0]])).tolist() == [4, 12]


def test_bad_batch(cupy, line):
    with pytest.raises(ValueError, match="shape"):
        fp.decode_batch(line, cupy.asarray([[1, 2]]))
    with pytest.raises(TypeError, match="bool"):
        fp.decode_batch(line, cupy.asarray([[True] * 3]))
    with pytest.raises(ValueError, match="the batch is on GPU 0"):
        fp.decode_batch(line, cupy.asarray([[1, 2, 3]]), devices=[1])


def test_runs_on_the_batchs_device_and_the_callers_stream(cupy, machine, town):
    with cupy.cuda.Device(1), cupy.cuda.Stream() as stream:
        batch = cupy.asarray(fp.random_permutations(town, 40, seed=0))
        machine.log.clear()
        with cupy.cuda.Device(0):
            result = fp.decode_batch(town, batch)
            assert cupy.cuda.runtime.getDevice() == 0
    assert result.costs.device.id == 1
    assert {(work.device, work.stream) for work in machine.log if work.kind == "launch"} == {(1, stream.ptr)}
    assert sum(copy.size for copy in machine.log if copy.kind == "download") == 40 * 4


def test_rows_finished_on_the_cpu_return_to_the_device(cupy, gpu):
    gpu.pretend(shared_per_block=STAGING_BYTES + 2560)
    instance, row = cases.wide_front(300)
    result = fp.decode_batch(instance, cupy.asarray([row[::-1], row]), front_widths=True)
    assert isinstance(result.costs, cupy.ndarray)
    assert (result.costs.tolist(), result.rungs["cpu"]) == ([900, 900], 1)


def test_a_batch_too_large_to_copy_on_the_device(cupy, machine, line, monkeypatch):
    batch, allocations = cupy.asarray([[1, 2, 3], [2, 1, 3]]), iter(range(10**6))
    monkeypatch.setattr(machine, "refuse_allocation", lambda _: next(allocations) == 0)
    result = fp.decode_batch(line, batch)
    assert isinstance(result.costs, cupy.ndarray)
    assert result.costs.tolist() == [16, 20]


@pytest.mark.gpu
def test_a_large_population_made_on_a_side_stream(cupy):
    """Only real hardware can show a missing wait between streams."""
    instance = fp.random_instance(200, 12, seed=0)
    with cupy.cuda.Stream(non_blocking=True):
        batch = cupy.argsort(cupy.random.default_rng(0).random((50_000, 200)), axis=1)
        costs, rows = fp.decode_batch(instance, batch).costs.get(), batch.get()
    np.testing.assert_array_equal(costs, fp.decode_batch(instance, rows, backend="cpu").costs)
    np.testing.assert_array_equal(costs, fp.decode_batch(instance, rows, backend="cuda", devices="all").costs)


@pytest.mark.parametrize("wrap", [lambda array: array, ViaDlpack])
@pytest.mark.parametrize("options", [{}, {"routes": True}, {"method": "fr-fla"}, {"backend": "cpu"}])
def test_everything_works_on_a_gpu_that_is_not_current(cupy, machine, line, tmp_path, wrap, options):
    with cupy.cuda.Device(1), cupy.cuda.Stream() as stream:
        batch, bad = cupy.asarray([[2, 1, 3], [1, 2, 3]]), cupy.asarray([[1, 1, 3]])
        fp.decode_batch(line.replace(), batch, routes=True)  # The checks at its first use take other streams.
        machine.log.clear()
        with cupy.cuda.Device(0):
            result = fp.decode_batch(line, wrap(batch), **options)
            feasible, best = result.feasible, result.solution(batch[1][0])
            fp.write_costs(tmp_path / "costs.csv", result.costs)
            assert fp.decode(line, wrap(batch[1])).cost == fp.split(line, batch[1]).cost == best.cost == 16
            with pytest.raises(ValueError, match="column 1 holds 1"):
                fp.decode_batch(line, wrap(bad), **options)
        assert feasible.tolist() == [True, True]
    assert {(work.device, work.stream) for work in machine.log} == {(1, stream.ptr)}
    assert (tmp_path / "costs.csv").read_text() == "row,cost\n0,20\n1,16\n"


def test_rescaling_works_on_a_gpu_that_is_not_current(cupy, machine):
    instance = fp.Instance.from_matrix([[0, 1, 1e30], [1, 0, 1], [1, 1, 0]], [1, 1], cargo_capacity=2)
    with cupy.cuda.Device(1):
        batch = cupy.asarray([[1, 2], [2, 1]])
    for method in ("fp-fla", "fr-fla"):
        costs = fp.decode_batch(instance, batch, method=method).costs
        with costs.device:
            assert (costs.device.id, costs.tolist()) == (1, [3, 1e30])


class Tensor(ViaDlpack):
    """As PyTorch's, it can copy itself to the host."""

    def __init__(self, array):
        super().__init__(array)
        self.detach, self.cpu = lambda: self, array.get


@pytest.mark.parametrize("choice", ["cpu", "auto"])
@pytest.mark.filterwarnings("ignore::fpscp_gpu.BackendWarning")
def test_a_tensor_decodes_though_cupy_cannot_start(cupy, machine, monkeypatch, line, choice):
    batch = cupy.asarray([[1, 2, 3]])
    monkeypatch.setattr(machine, "start_error", 35)
    assert fp.decode_batch(line, Tensor(batch), backend=choice).costs.tolist() == [16]
    with pytest.raises(fp.BackendError, match="the array is on a GPU: copy it to the host"):
        fp.decode_batch(line, ViaDlpack(batch), backend=choice)
