"""Cuts an `InstanceBatch` whose tables would take too much memory into pieces, which are done one after the other.

A batch that fits keeps its tables. Those of a piece are built when its turn comes, and go when it is over.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.instance_batch import InstanceBatch, values_of
from ..runtime.backends import Backend
from ..runtime.caches import kept_with_owner
from ..runtime.cuda.arrays import to_host
from ..runtime.cuda.device import open_device
from ..runtime.cuda.discovery import load_cupy
from ..runtime.engine import Decoder
from ..runtime.outcome import Outcome, Request
from ..runtime.rows import Rows, instances_of, narrowed_rows, tags_for

MOST_TABLE_BYTES = 2**31
_GPU_SHARE = 0.3  # Of its free memory. The launches need the rest.


def table_bytes(batch: InstanceBatch, for_search: bool) -> int:
    """Return a bound on the bytes that one more instance adds to the tables."""
    n, m = batch.num_customers, batch.num_stations
    num_bytes = 4096 + 200 * (n + m + 1)
    if not values_of(batch).share_a_map():
        num_bytes += 50 * (n + m + 1) * (m + 16)  # These are the legs to stations, in rows that are padded.
    return num_bytes + (n + 2) * (900 + 8 * n) * for_search


@kept_with_owner
def _piece_size(batch: InstanceBatch, gpus: tuple[int, ...], for_search: bool) -> int:
    """Return the instances per piece. It is settled once, because the batch's own tables then lessen what is free."""
    room = MOST_TABLE_BYTES
    for index in gpus:
        with load_cupy().cuda.Device(index):
            room = min(room, int(_GPU_SHARE * open_device(index).free_bytes()))
    return max(1, room // table_bytes(batch, for_search))


def fits_whole(batch: InstanceBatch, gpus: Sequence[int], for_search: bool) -> bool:
    return len(batch) <= _piece_size(batch, tuple(gpus), for_search)


def pieces_of(batch: InstanceBatch, gpus: Sequence[int], for_search: bool) -> Iterator[tuple[int, InstanceBatch]]:
    """Yield each piece after the number of its first instance. A batch that fits is its own only piece."""
    size = _piece_size(batch, tuple(gpus), for_search)
    for first in range(0, len(batch), size):
        yield first, (batch if size >= len(batch) else batch[first : first + size])


def pieces_with_rows(
    batch: InstanceBatch, tagged: Any, gpus: Sequence[int], for_search: bool
) -> Iterator[tuple[InstanceBatch, NDArray[np.intp], NDArray[np.uint16]]]:
    """Yield each piece that has any of these rows, with their indices, and with the rows as tagged for that piece."""
    rows = to_host(tagged)
    instances = instances_of(rows)
    for first, piece in pieces_of(batch, gpus, for_search):
        if len(own := np.flatnonzero((first <= instances) & (instances < first + len(piece)))):
            yield piece, own, np.concatenate([rows[own, :-2], tags_for(instances[own] - first)], axis=1)


def decode_in_pieces(
    batch: InstanceBatch, decoder_of: Callable[[InstanceBatch], Decoder], request: Request, rows: Rows, backend: Backend
) -> Outcome:
    """Decode tagged rows. If that takes several pieces, the rows come to the host, and so do all results."""
    if fits_whole(batch, backend.gpus, for_search=False):
        return backend.run(decoder_of(batch), request, rows)
    plain = replace(backend, follow_up=None)  # Its tables are those of the whole batch. The host does its work instead.
    outcome = Outcome.blank(len(rows))
    for piece, own, its_rows in pieces_with_rows(batch, rows.ids, backend.gpus, for_search=False):
        outcome.merge(own, plain.run(decoder_of(piece), request, narrowed_rows(its_rows, rows.highest)))
    backend.gpus = plain.gpus  # One may have failed.
    return outcome
