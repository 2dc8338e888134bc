"""`decode_batch`: validate, pick a back end, wrap the result."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .engines.untimed import decoder as cpu
from .engines.untimed.explain import explain
from .engines.untimed.rescaling import decode_on_all_scales, split_and_charge_on_all_scales
from .engines.untimed.tables import Variant
from .errors import InfeasibleError
from .instance import Instance, require_instance
from .result import BatchResult
from .runtime import backends
from .runtime.cuda import driver as cuda
from .runtime.outcome import NOT_A_PERMUTATION, SOLVED, Outcome, Request
from .solution import Solution
from .validation import permutations as population
from .validation.arguments import one_of, whole_number

METHODS = ("fp-fla", "fr-fla", "ss-fr-fla")


def decode_batch(
    instance: Instance,
    perms_array: ArrayLike,
    *,
    method: str = "fp-fla",
    backend: str = "auto",
    routes: bool = False,
    threads: int | None = None,
    devices: int | Sequence[int] | str | None = None,
    front_widths: bool = False,
) -> BatchResult:
    """Decode every row: the least distance of any feasible way to split it into routes and to charge.

    Parameters
    ----------
    perms_array
        Shape ``(rows, num_customers)``; every row is an order of 1..n, or every row is one of 0..n-1.
        An array on a GPU (CuPy, PyTorch, JAX) is decoded there, on CuPy's current stream.
    method
        "fp-fla" is exact. "fr-fla" splits without regard to the battery and then charges optimally.
        "ss-fr-fla" does the same with at most one stop between two nodes.
    backend
        "cuda", "cpu", or "auto": a GPU if one works and the batch is not tiny.
    routes
        Trace every row. Without it, `BatchResult.solution` decodes its row again.
    threads
        CPU threads; by default one per available core.
    devices
        The GPUs to spread a host batch over: an index, several, or "all". By default CuPy's current one.
    front_widths
        Report each row's widest Pareto front in `BatchResult.widest_fronts`.

    Raises
    ------
    ValueError, TypeError
        For bad input. An infeasible row is not an error: its cost is ``inf``.
    BackendError
        If "cuda" is asked for and cannot run.
    """
    require_instance(instance)
    check_options(method, backend, threads)
    batch: Any
    if on_device := cuda.is_on_device(perms_array) and backends.takes_device_batches(backend):
        batch = cuda.adopt(perms_array)
        population.check_shape(batch.shape, instance.num_customers)
        gpus = backends.for_device_batch(backend, devices, batch.device.id)
    else:
        batch = population.as_batch(cuda.to_host(perms_array), instance.num_customers)
        gpus = backends.for_host_batch(backend, devices, *batch.shape)
    rows = cuda.narrow(batch) if on_device and gpus else population.narrow(cuda.to_host(batch))
    request = request_for(rows, method, routes, front_widths)
    outcome = decode_rows(instance, method, request, rows, gpus, threads)
    if on_device:
        outcome.costs = cuda.beside(batch, outcome.costs)
    return wrap(instance, method, "cuda" if gpus else "cpu", request, batch, rows, outcome)


def decode(instance: Instance, permutation: ArrayLike, *, method: str = "fp-fla", backend: str = "auto") -> Solution:
    """Decode one permutation, as `decode_batch` does.

    Raises
    ------
    InfeasibleError
        Saying why, if the method finds no feasible decoding.
    """
    require_instance(instance)
    row = population.as_single_row(cuda.to_host(permutation), instance.num_customers)
    return decode_batch(instance, row, method=method, backend=backend, routes=True).solution(0)


def check_options(method: str, backend: str, threads: int | None) -> None:
    one_of("method", method, METHODS)
    one_of("backend", backend, backends.BACKENDS)
    if threads is not None:
        whole_number("threads", threads, 1)


def request_for(rows: Any, method: str, routes: bool, front_widths: bool) -> Request:
    first_id = population.first_id_of(cuda.to_host(rows[0])) if len(rows) else 1
    return Request(first_id, method != "fp-fla", bool(routes), bool(front_widths))


def decode_rows(
    instance: Instance, method: str, request: Request, rows: Any, gpus: Sequence[int], threads: int | None
) -> Outcome:
    """Run the back end on narrowed rows."""

    def on_cpu(variant: Variant, some_rows: NDArray[np.uint16]) -> Outcome:
        return cpu.decode(instance, variant, request, some_rows, threads)

    def on_gpus(variant: Variant, some_rows: Any) -> Outcome:
        return cuda.decode(instance, variant, request, some_rows, gpus, partial(on_cpu, variant))

    run = on_gpus if gpus else on_cpu
    if request.split_first:
        return split_and_charge_on_all_scales(instance, method, request, rows, run)
    return decode_on_all_scales(instance, method, rows, run)


def wrap(
    instance: Instance, method: str, backend: str, request: Request, batch: Any, rows: Any, outcome: Outcome
) -> BatchResult:
    """The result for the caller, or the error for the first row of `batch` that is no permutation."""
    if (invalid := outcome.status == NOT_A_PERMUTATION).any():
        index = int(invalid.argmax())
        population.reject_row(cuda.to_host(batch[index]), index, request.first_id)
    nodes, offsets = outcome.tours() if request.routes else (None, None)
    return BatchResult(
        costs=outcome.costs,
        backend=backend,
        method=method,
        rungs=outcome.rungs,
        nodes=nodes,
        offsets=offsets,
        widest_fronts=outcome.widths if request.widths else None,
        _decode_again=partial(_solve_row, instance, method, rows, request.first_id),
    )


def _solve_row(instance: Instance, method: str, rows: Any, first_id: int, index: int) -> Solution:
    customers = cuda.to_host(rows[index]) + np.uint16(1 - first_id)
    request = request_for(customers[None], method, routes=True, front_widths=False)
    outcome = decode_rows(instance, method, request, customers[None], gpus=(), threads=1)
    if outcome.status[0] != SOLVED:
        raise InfeasibleError(f"row {index} is infeasible: {explain(instance, customers, outcome.status[0], method)}")
    return Solution(float(outcome.costs[0]), outcome.tours().nodes.tolist())
