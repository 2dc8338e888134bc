"""The CPU back end: numba kernels on a thread pool."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...instance import Instance
from ...runtime.cpu.pool import available_cores, run_tasks
from ...runtime.cpu.structs import Struct
from ...runtime.outcome import OVERFLOWED, Outcome, Request, TourPiece
from .cpu.kernels import NODES_FULL, Outputs, decode_rows, split_route_ends
from .cpu.near_arcs import NearArcs, list_near_arcs
from .cpu.workspace import scratch
from .tables import Tables, Variant, tables_of

# Chunk sizes in customers: enough to be worth a hand-over, and few enough that Ctrl-C answers at once.
_LEAST_PER_CHUNK = 1_000
_MOST_PER_CHUNK = 50_000

_FREE_ROUTES = np.empty(0, np.int64)


def decode(
    instance: Instance, variant: Variant, request: Request, rows: NDArray[np.uint16], threads: int | None = None
) -> Outcome:
    prepared = _prepare(instance, variant)
    threads = threads or available_cores()
    share = rows.size if threads == 1 else rows.size // (8 * threads)
    most = _MOST_PER_CHUNK // (1 + instance.num_stations // 32)  # The work per customer grows with the stations.
    chunk = -(-min(max(share, _LEAST_PER_CHUNK), most) // instance.num_customers)
    starts = range(0, len(rows), chunk)
    outcome, pieces = Outcome.blank(len(rows)), {}

    def task(index: int) -> None:
        part = slice(starts[index], starts[index] + chunk)
        pieces[index] = _decode_part(prepared, request, rows, part, _FREE_ROUTES, outcome)

    run_tasks(task, len(starts), threads)
    outcome.pieces = [piece for index in sorted(pieces) for piece in pieces[index]]
    return outcome


def charge(instance: Instance, variant: Variant, customers: NDArray[np.uint16], lasts: NDArray[np.int64]) -> Outcome:
    """Charge fixed routes. `lasts` is 0, except where a route starts: there it is the position of its end."""
    outcome = Outcome.blank(1)
    request = Request(first_id=1, split_first=False, routes=True, widths=True)
    outcome.pieces = _decode_part(_prepare(instance, variant), request, customers[None], slice(0, 1), lasts, outcome)
    return outcome


def split(instance: Instance, variant: Variant, customers: NDArray[np.uint16]) -> tuple[int, NDArray[np.int64]]:
    """The status of the linear split of a valid row, and its routes in the form that `charge` takes."""
    tables, lasts = _packed_tables(instance, variant), np.empty(len(customers), np.int64)
    return split_route_ends(tables, customers, scratch.fitted(tables.values), lasts), lasts


def _packed_tables(instance: Instance, variant: Variant) -> Struct[Tables]:
    return instance._once(("cpu tables", variant), lambda: Struct(tables_of(instance, variant)))


def _prepare(instance: Instance, variant: Variant) -> tuple[Struct[Tables], Struct[NearArcs]]:
    tables = _packed_tables(instance, variant)
    return tables, instance._once(("near arcs", variant), lambda: list_near_arcs(instance, tables))


@cache
def _packed_request(request: Request) -> Struct[Request]:
    return Struct(request)


def _decode_part(
    prepared: tuple[Struct[Tables], Struct[NearArcs]],
    request: Request,
    all_rows: NDArray[np.uint16],
    part: slice,
    fixed_lasts: NDArray[np.int64],
    outcome: Outcome,
) -> list[TourPiece]:
    """Decode some rows into `outcome`, growing whichever buffer runs out. Returns their tours, if requested."""
    rows, (tables, near) = all_rows[part], prepared
    out = Outputs(
        outcome.costs[part],
        outcome.status[part],
        outcome.widths[part],
        offsets=np.zeros(len(rows) + 1, np.int64),
        nodes=np.empty(2 * rows.size + 8 if request.routes else 0, np.int32),
    )
    done = 0
    while True:
        work = scratch.fitted(tables.values)
        done = decode_rows(tables, near, _packed_request(request), rows, fixed_lasts, done, work, out)
        if done == len(rows):
            return [TourPiece(part, np.diff(out.offsets), out.nodes[: out.offsets[-1]])] if request.routes else []
        if out.status[done] == NODES_FULL:
            out = out._replace(nodes=np.resize(out.nodes, 2 * out.offsets[done + 1]))
        elif out.status[done] == OVERFLOWED:
            scratch.more_labels()
        else:
            scratch.more_trail()
