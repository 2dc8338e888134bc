"""Finds the positions of each row at which its routes begin. A GPU does that for its own rows, in decoding/finish.cu.

A position is a start unless its customer follows another in the same route. So a customer who is left out is one, and
a row without a plan has only its first.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch
from ..model.result import Metrics
from ..runtime.cpu.jit import kernel
from ..runtime.cpu.structs import Struct
from ..runtime.cuda.arrays import library_of, to_host
from ..runtime.outcome import SOLVED, Outcome, Tours
from ..runtime.rows import Rows
from ..validation.arguments import its_device
from .simulation import Traces, traces_of

_FIRST_BYTE = 8 * len(Metrics._fields)  # Of the starts, among a row's results from the GPU.


class _Marks(NamedTuple):
    ids: NDArray[np.uint16]
    starts: NDArray[np.bool_]
    first_id: int
    num_customers: int


def starts_of(
    instance: Instance | InstanceBatch, rows: Rows, first_id: int, outcome: Outcome, tours: Tours | None
) -> Any:
    """Return a flag for each entry of the rows. They stay on a GPU if all were found there.

    `tours` are needed only for the rows whose starts no GPU has marked.
    """
    n = instance.num_customers
    only_the_first = np.arange(n, dtype=np.int64) == 0
    is_left = outcome.without_follow_up()
    if (results := outcome.follow_up_results) is None or results.shape[1] == 0:
        is_left = outcome.status == SOLVED
        starts = np.tile(only_the_first, (len(rows), 1))
    else:
        library = library_of(results)
        with its_device(results):
            starts = results.view(np.bool_)[:, _FIRST_BYTE : _FIRST_BYTE + n]
            if not (has_plan := outcome.status == SOLVED).all():  # It may have lost its plan to a selection.
                starts = library.where(library.asarray(has_plan[:, None]), starts, library.asarray(only_the_first))
    if tours is not None and is_left.any():
        starts = np.ascontiguousarray(to_host(starts))
        marks = _Marks(to_host(rows.ids), starts, first_id, n)
        _mark_starts(traces_of(instance, tours, is_left), Struct(marks))
    return starts


@kernel
def _mark_starts(traces: Traces, marks: _Marks) -> None:
    for row in range(len(marks.starts)):
        if not traces.is_wanted[row]:
            continue
        for position in range(marks.num_customers):
            marks.starts[row, position] = True
        position = 0
        previous = 0  # The last visit that was no stop.
        for at in range(traces.offsets[row], traces.offsets[row + 1]):
            node = traces.nodes[at]
            if 0 < node <= marks.num_customers:
                while marks.ids[row, position] + 1 - marks.first_id != node:  # These are left out.
                    position += 1
                marks.starts[row, position] = previous == 0
            previous = node if node <= marks.num_customers else previous
