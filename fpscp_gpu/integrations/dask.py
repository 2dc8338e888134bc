"""Dask: one batch on all workers of a `distributed` cluster."""

import uuid
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..decoding import batch as decoding
from ..decoding.results import request_for
from ..engines.choice import any_engine_for, known_answers_of
from ..generate import Seed
from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch
from ..model.result import BatchResult
from ..runtime import backends
from ..runtime.cuda.arrays import to_host
from ..runtime.outcome import Outcome, Request, wants_only_bounds
from ..runtime.rows import Rows, narrowed_rows
from ..search import improve, solve_batch
from ..search.cuda.known_answers import known_answers_for
from ..validation.arguments import generator, one_of, rate
from ..validation.extras import needs_extra

with needs_extra("dask", "distributed"):
    from distributed import Client, WorkerPlugin, get_worker

_TASKS_PER_THREAD = 2
_MOST_CELLS_PER_TASK = 2**22  # Dask warns about larger arguments.


class _InstanceHolder(WorkerPlugin):
    """Holds the instance on each worker.

    Unlike scattered data, a plugin also reaches workers that join or restart later.
    """

    def __init__(self, instance: Instance | InstanceBatch) -> None:
        self.instance = instance


class ClusterDecoder:
    """Decodes on the cluster of `client`. Each worker gets the instance once, and keeps it until `close`."""

    def __init__(self, client: Client, instance: Instance | InstanceBatch) -> None:
        any_engine_for(instance)
        self._client = client
        self._instance = instance
        self._name: str | None = f"fpscp-{uuid.uuid4().hex}"
        client.register_plugin(_InstanceHolder(instance), name=self._name)

    def decode_batch(
        self,
        perms_array: ArrayLike,
        *,
        method: str = "fp-fla",
        backend: str = "auto",
        routes: bool = False,
        front_widths: bool = False,
        limit: ArrayLike | None = None,
        best: int | None = None,
        metrics: bool = False,
        starts: ArrayLike | None = None,
    ) -> BatchResult:
        """Decode as the local `decode_batch` does.

        Each worker picks its own back end; if they differ, it reads "cpu+cuda".
        """
        any_engine_for(self._instance, method)
        rows, shape = decoding.take_rows_for(self._instance, to_host(perms_array), backend)
        used: set[str] = set()

        def decode(request: Request, rows: Rows) -> Outcome:
            parts = self._parts(len(rows))
            arguments = self._name, method, backend, tuple(request)
            futures = [
                self._client.submit(_decode_on_worker, rows.pick(part), *arguments, pure=False) for part in parts
            ]
            outcome = Outcome.blank(len(rows))
            for part, (its_backend, its_outcome) in zip(parts, self._client.gather(futures), strict=True):
                outcome.merge(part, its_outcome)
                used.add(its_backend)
            return outcome

        asked = decoding.Asked(method, routes, front_widths, limit, best, metrics, starts).checked()
        return decoding.answer(self._instance, rows, shape, asked, decode, lambda: "+".join(sorted(used)) or "cpu")

    def improve_batch(
        self, perms_array: ArrayLike, effort: float = 1.0, seed: Seed = 0, backend: str = "auto"
    ) -> BatchResult:
        """Improve as the local `improve_batch` does on host rows, with the same rows for the same seed.

        With `backend` "cuda" each worker uses its own GPU.
        """
        one_of("backend", backend, backends.BACKENDS)
        effort = rate("effort", effort)
        rng = generator(seed)
        rows, shape = decoding.take_rows_for(self._instance, perms_array, "cpu")
        tagged = decoding.for_kernels(self._instance, rows)
        request = request_for(rows, "fp-fla", False, False)
        seeds = improve.seeds_for(rows, rng)
        parts = self._parts(len(rows))
        futures = [
            self._client.submit(
                _improve_on_worker,
                tagged.pick(part),
                seeds[part],
                self._name,
                tuple(request),
                effort,
                backend,
                pure=False,
            )
            for part in parts
        ]
        ids = tagged.ids.copy()
        outcome = Outcome.blank(len(rows))
        for part, (its_ids, its_outcome) in zip(parts, self._client.gather(futures), strict=True):
            ids[part] = its_ids
            outcome.merge(part, its_outcome)
        return improve.improved_result(
            self._instance, perms_array, rows, shape, "cuda" if backend == "cuda" else "cpu", ids, outcome
        )

    def solve_batch(
        self, *, iterations: int = 10_000, chains: int = 1, seed: Seed = 0, backend: str = "auto"
    ) -> BatchResult:
        """Solve a batch of instances as the local `solve_batch` does, with the same plans on the same back end.

        Each worker picks its own back end; if they differ, it reads "cpu+cuda".
        """
        batch = self._instance
        iterations, drawn = solve_batch.prepared(batch, iterations, chains, seed)
        assert isinstance(batch, InstanceBatch)
        one_of("backend", backend, backends.BACKENDS)
        parts = [slice(int(part[0]), int(part[-1]) + 1) for part in self._parts(len(batch), chains)]
        futures = [
            self._client.submit(_solve_on_worker, self._name, part, iterations, *drawn.of(part), backend, pure=False)
            for part in parts
        ]
        used, orders, outcomes = zip(*self._client.gather(futures), strict=True)
        outcome = Outcome.blank(len(batch))
        for part, its_outcome in zip(parts, outcomes, strict=True):
            outcome.merge(part, its_outcome)
        return solve_batch.solved_result(batch, "+".join(sorted(set(used))), np.concatenate(orders), outcome)

    def _parts(self, num_rows: int, copies: int = 1) -> list[NDArray[np.int64]]:
        if self._name is None:
            raise ValueError("this ClusterDecoder is closed; make a new one")
        wanted = max(1, sum(self._client.nthreads().values())) * _TASKS_PER_THREAD
        step = max(1, min(-(-num_rows // wanted), _MOST_CELLS_PER_TASK // (copies * self._instance.num_customers)))
        return [np.arange(start, min(start + step, num_rows), dtype=np.int64) for start in range(0, num_rows, step)]

    def close(self) -> None:
        if self._name is not None:
            self._client.unregister_worker_plugin(self._name)
            self._name = None

    def __enter__(self) -> "ClusterDecoder":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()


def _decode_on_worker(
    rows: NDArray[np.uint16], name: str, method: str, backend: str, request: tuple[Any, ...]
) -> tuple[str, Outcome]:
    holder = get_worker().plugins[name]
    assert isinstance(holder, _InstanceHolder)
    engine = any_engine_for(holder.instance, method)
    # One thread, because the worker runs one task on each of its own.
    placed, runner = backends.place(
        narrowed_rows(rows, holder.instance.num_customers),
        known_answers_of(holder.instance),
        backend,
        threads=1,
        devices=None,
    )
    wanted = Request(*request)
    kind = method, wanted.routes, wants_only_bounds(wanted), wanted.has_starts
    with backends.racing(runner, holder.instance, kind, placed, None):
        outcome = engine.decode(holder.instance, method, wanted, placed, runner)
    return runner.name, outcome


def _improve_on_worker(
    rows: NDArray[np.uint16], seeds: NDArray[np.int64], name: str, request: tuple[Any, ...], effort: float, backend: str
) -> tuple[NDArray[np.uint16], Outcome]:
    holder = get_worker().plugins[name]
    assert isinstance(holder, _InstanceHolder)
    placed, runner = improve.placed(
        holder.instance, narrowed_rows(rows, holder.instance.num_customers), backend, threads=1, devices=None
    )
    return improve.improve_rows(holder.instance, placed, Request(*request), effort, seeds, runner)


def _solve_on_worker(
    name: str, part: slice, iterations: int, seeds: NDArray[np.int64], ranks: NDArray[np.int32], backend: str
) -> tuple[str, NDArray[np.uint16], Outcome]:
    holder = get_worker().plugins[name]
    assert isinstance(holder, _InstanceHolder)
    assert isinstance(holder.instance, InstanceBatch)
    batch, drawn = holder.instance[part], solve_batch.Drawn(seeds, ranks)
    runner = backends.for_search(known_answers_for(batch), backend, threads=1, devices=None)
    return runner.name, *solve_batch.solve_instances(batch, iterations, drawn, runner, report=lambda _: None)
