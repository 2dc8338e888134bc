"""What the general engine offers for an `InstanceBatch`: the usual kernels, on each row's own tables."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...model.instance_batch import InstanceBatch
from ...runtime.backends import Backend
from ...runtime.caches import kept_with_owner
from ...runtime.cpu.structs import Struct
from ...runtime.engine import KnownAnswer
from ...runtime.outcome import Outcome, Request
from ...runtime.rows import Rows
from ...runtime.stacks import Stack
from ..evaluation import RouteEvaluator
from ..pieces import decode_in_pieces
from .decoder import FEW_STATIONS, GeneralDecoder, arguments_for, require_few_states
from .stacked_tables import stacked_tables_of
from .tables import Tables, for_quick_costs


@kept_with_owner
def decoder(batch: InstanceBatch) -> GeneralDecoder:
    return GeneralDecoder(stacked_tables_of(batch))


def decode(batch: InstanceBatch, _method: str, request: Request, rows: Rows, backend: Backend) -> Outcome:
    def decoder_of(piece: InstanceBatch) -> GeneralDecoder:
        require_few_states(decoder(piece).first)
        return decoder(piece)

    return decode_in_pieces(batch, decoder_of, request, rows, backend)


@kept_with_owner
def _quick_tables_of(batch: InstanceBatch) -> Stack[Tables]:
    exact = decoder(batch).tables
    return exact if batch.num_stations <= FEW_STATIONS else Stack(for_quick_costs(exact.stacked), len(batch))


def evaluator(batch: InstanceBatch, _method: str) -> RouteEvaluator:
    """Return a new evaluator of routes, for one thread of a search."""
    quick, exact = _quick_tables_of(batch).on_host(), decoder(batch).tables.on_host()

    def put_tables(arguments: Struct[Any], index: int) -> None:
        arguments.live["tables"], arguments.live["exact_tables"] = quick.structs[index], exact.structs[index]
        arguments.values.workspace.known_arcs["key"] = 0
        if quick.values.shortlist:
            arguments.values.workspace.shortlists["key"] = 0

    return RouteEvaluator(batch, partial(arguments_for, quick.values, exact.values), put_tables)


def known_answers() -> Iterator[KnownAnswer]:
    """Cover the lazy split and, with a route of more customers than it lists, forward labelling."""
    rng = np.random.default_rng(1)
    for n, cargo_capacity, latest_opening in ((34, 40, 9), (100, 600, 0)):
        points = rng.random((2, n + 6, 2))
        opens = np.sort(rng.uniform(0, latest_opening, (2, n)))
        batch = InstanceBatch(
            points[:, 0], points[:, 1:-5], rng.uniform(1, 10, (2, n)), points[:, -5:],
            cargo_capacity=cargo_capacity, battery_capacity=[1.5, 1.6], charging_rate=[2, 3], vehicle_cost=2,
            time_windows=np.stack([opens, opens + 3], axis=2) if latest_opening else None,
        )  # fmt: skip
        in_order = np.tile(np.arange(1, n + 1, dtype=np.uint16), (2, 1))
        for routes in (False, True):
            yield KnownAnswer(decoder(batch), Request(1, False, routes, True), Rows(in_order, n).tagged(1).ids)
