"""`decode_batch` validates the rows, picks an engine and a back end, and wraps the result."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..engines.choice import any_engine_for, known_answers_of
from ..model.instance import Instance, require_instance
from ..model.instance_batch import InstanceBatch
from ..model.result import BatchResult
from ..model.solution import Solution
from ..runtime import backends
from ..runtime.cuda.arrays import to_host
from ..runtime.rows import Rows
from ..validation import arguments, permutations
from .finishing import finisher_for
from .given_starts import checked_starts
from .known_answers import finishing_checks_for
from .results import request_for, shaped, wrap
from .selection import Decode, select, selection_of


class Asked(NamedTuple):
    """The keywords of `decode_batch` that say what to find, and not where."""

    method: str
    routes: bool
    front_widths: bool
    limit: ArrayLike | None
    best: int | None
    metrics: bool
    starts: ArrayLike | None

    def checked(self) -> "Asked":
        """Return these with each switch as a bool."""
        if type(self.routes) is type(self.front_widths) is type(self.metrics) is bool:
            return self
        names = ("routes", "front_widths", "metrics")
        switches: dict[str, Any] = {name: arguments.switch(name, getattr(self, name)) for name in names}
        return self._replace(**switches)


def decode_batch(
    instance: Instance | InstanceBatch,
    perms_array: ArrayLike,
    *,
    method: str = "fp-fla",
    backend: str = "auto",
    routes: bool = False,
    threads: int | None = None,
    devices: int | Sequence[int] | str | None = None,
    front_widths: bool = False,
    limit: ArrayLike | None = None,
    best: int | None = None,
    metrics: bool = False,
    starts: ArrayLike | None = None,
) -> BatchResult:
    """Decode every row: the least cost of any feasible way to split it into routes and to charge.

    Parameters
    ----------
    perms_array
        Shape ``(rows, num_customers)``; every row is an order of 1..n, or every row is one of 0..n-1.
        An array on a GPU (CuPy, PyTorch, JAX) is decoded there, on CuPy's current stream.
        For an `InstanceBatch` the shape is ``(instances, rows, num_customers)``, or without the rows.
        With a first axis of 1, the same rows go to every instance.
    method
        "fp-fla" is exact. "fr-fla" splits without regard to the battery and then charges optimally.
        "ss-fr-fla" does the same with at most one stop between two nodes.
    backend
        "cuda", "cpu", or "auto": whichever has been faster on such batches of this instance.
    routes
        Trace every row. Without it, `BatchResult.solution` decodes its row again.
    threads
        CPU threads; by default one per available core.
    devices
        The GPUs to spread a host batch over: an index, several, or "all". By default CuPy's current one.
    front_widths
        Report each row's widest Pareto front in `BatchResult.widest_fronts`.
    limit
        One number, or one per row, or one per instance. A row that costs more gets ``inf``, and is mostly ruled out by
        a bound alone.
    best
        All but so many cheapest rows get ``inf``. The earlier row wins a tie. It counts per instance.
    metrics
        Describe each row's plan in `BatchResult.metrics`.
    starts
        Shaped like the rows: True where a route begins, as the first entry always does. The routes are then fixed, and
        charged as in `route_costs`. With prizes, a route's customers are all left out if that is cheaper.

    Raises
    ------
    ValueError, TypeError
        For bad input, or a fleet with too many states to split exactly. An infeasible row is not an error:
        its cost is ``inf``.
    BackendError
        If "cuda" is asked for and cannot run.
    """
    engine = any_engine_for(instance, method)
    asked = Asked(method, routes, front_widths, limit, best, metrics, starts).checked()
    rows, shape = take_rows_for(instance, perms_array, backend)
    rows, runner = backends.place(rows, known_answers_of(instance), backend, threads, devices)
    is_traced = asked.routes or asked.metrics
    if runner.gpus and is_traced:
        rows, runner = backends.place(rows, finishing_checks_for(instance), backend, threads, devices)
        runner.follow_up = finisher_for(instance, asked.routes, asked.metrics, are_rows_on_host=rows.device is None)
    decode_rows = partial(engine.decode, instance, method, backend=runner)
    kind = method, is_traced, limit is None and best is None, starts is None
    with backends.racing(runner, instance, kind, rows, devices):
        return answer(instance, rows, shape, asked, decode_rows, lambda: runner.name, threads, runner.wave)


def answer(
    instance: Instance | InstanceBatch,
    rows: Rows,
    shape: tuple[int, ...],
    asked: Asked,
    decode_rows: Decode,
    backend_that_ran: Callable[[], str],
    threads: int | None = None,
    wave: Callable[[], int] = lambda: 0,
) -> BatchResult:
    """Decode or select the rows, and wrap the outcome. `shape` is that of the costs, and `wave` is as in `Backend`."""
    request = request_for(rows, asked.method, asked.routes or asked.metrics, asked.front_widths)
    if asked.routes:  # The result keeps a copy of the costs beside its routes.
        request = request._replace(costs_on_host=True)
    is_many = isinstance(instance, InstanceBatch)
    num_instances = shape[0] if is_many else 1
    if asked.starts is not None:
        flags = checked_starts(asked.starts, rows, (*shape, instance.num_customers), may_be_shared=is_many)
        with arguments.its_device(flags):
            flags = for_each_instance(flags, shape[0])
        request = request._replace(has_starts=True, split_first=False)
        rows.append(flags)
    tagged = for_kernels(instance, rows)
    if selection := selection_of(asked.limit, asked.best, shape, num_instances):
        outcome = select(decode_rows, request, tagged, selection, instance.is_timed, wave())
    else:
        outcome = decode_rows(request, tagged)
    request = request._replace(routes=asked.routes)
    result = wrap(instance, asked.method, backend_that_ran(), request, rows, outcome, asked.metrics, threads)
    return shaped(result, shape) if is_many else result


def for_kernels(instance: Instance | InstanceBatch, rows: Rows) -> Rows:
    """Return the rows as the kernels take them. In a batch of instances, each ends with the number of its own."""
    return rows if isinstance(instance, Instance) else rows.tagged(len(rows) // len(instance))


def decode(instance: Instance, permutation: ArrayLike, *, method: str = "fp-fla", backend: str = "auto") -> Solution:
    """Decode one permutation, as `decode_batch` does.

    `method` and `backend` are as there.

    Raises
    ------
    InfeasibleError
        Saying why, if the method finds no feasible decoding.
    """
    require_instance(instance)
    row = permutations.as_single_row(to_host(permutation), instance.num_customers)
    return decode_batch(instance, row, method=method, backend=backend, routes=True).solution(0)


def take_permutations(instance: Instance, perms_array: ArrayLike, backend: str) -> Rows:
    n = instance.num_customers
    rows = backends.take_rows(perms_array, n, backend, lambda array: permutations.as_batch(array, n))
    if rows.device is not None:
        permutations.check_shape(rows.given.shape, n)
    return rows


def take_rows_for(instance: Instance | InstanceBatch, perms_array: Any, backend: str) -> tuple[Rows, tuple[int, ...]]:
    """Return the rows of all instances in one batch, and the shape of their costs."""
    if isinstance(instance, Instance):
        rows = take_permutations(instance, perms_array, backend)
        return rows, (len(rows),)
    count, n = len(instance), instance.num_customers
    rows = backends.take_rows(perms_array, n, backend, partial(arguments.numeric_array, "perms_array"))
    shape = tuple(rows.given.shape)
    if len(shape) not in (2, 3) or shape[0] not in (1, count) or shape[-1] != n:
        raise ValueError(
            f"perms_array has shape {shape}; for these {count} instances pass shape ({count}, rows, {n}), "
            f"or ({count}, {n}) for one row each, or (1, rows, {n}) for the same rows in all"
        )
    with arguments.its_device(rows.given):
        return type(rows)(for_each_instance(rows.given, count), n), (count, *shape[1:-1])


def for_each_instance(array: Any, count: int) -> Any:
    """Return the rows of all instances, counted through. Those of an array whose first axis is 1 are repeated."""
    rows = array.reshape(-1, array.shape[-1])
    return rows if len(array) == count else rows[np.tile(np.arange(len(rows), dtype=np.int64), count)]
