"""A timed instance's tables, with the kernels that read them."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...instance import Instance
from ...runtime.caches import kept_with_owner
from ...runtime.cpu.jit import without_dispatch
from ...runtime.cpu.scratch import Scratch
from ...runtime.cpu.structs import Struct, packed
from ...runtime.cuda.ladder import Limits, Rung
from ...runtime.cuda.program import COMMON_PARTS, Program
from ...runtime.engine import Outputs
from ...runtime.outcome import Request
from ..pricing import Pricer
from . import buffers
from .cpu.kernels import decode_rows
from .cpu.pricer import PricerArguments
from .cpu.workspace import allocate
from .tables import Tables, build_tables, with_shortlist

_HEADERS = "tables label arcs stretches outlook front trail arrival departures extend labelling split"
PROGRAM = Program((*COMMON_PARTS, *(f"timed/{header}.cuh" for header in _HEADERS.split()), "timed/decode.cu"))

_FEW_STATIONS, _FEW_STATIONS_ON_ROADS = 24, 8  # With more, a search prices routes from a shortlist.
_MEMO_SIZE = 2**14

_decode_rows = without_dispatch(decode_rows)
_scratch = Scratch(allocate)


class TimedDecoder:
    """A `Decoder`. It must not refer to its instance, or a GPU's copy of the tables would outlive both."""

    program = PROGRAM
    chooses_amounts = True

    def __init__(self, tables: Tables) -> None:
        self.tables, self._packed_tables = tables, Struct(tables)
        self.effort = 4 * (1 + tables.num_stations // 16)
        # A shortlist needs a memo, which is of use to no other instance.
        self._scratch = Scratch(partial(allocate, memo_size=_MEMO_SIZE)) if tables.shortlist else _scratch

    def run_on_cpu(self, request: Request, rows: NDArray[np.uint16], first_row: int, out: Outputs) -> int:
        return self._scratch.run(
            lambda row, workspace: _decode_rows(self._packed_tables, packed(request), rows, row, workspace, out),
            (self.tables.num_customers, self.tables.num_stations + 1),
            first_row,
            out.status,
        )

    def ladder(self, limits: Limits, request: Request, row_length: int) -> list[Rung]:
        return buffers.ladder(limits, self.tables, request, row_length)


@kept_with_owner
def decoder_of(instance: Instance) -> TimedDecoder:
    return TimedDecoder(build_tables(instance))


@kept_with_owner
def quick_decoder_of(instance: Instance) -> TimedDecoder:
    """For a search. Its plans are feasible, and with many stations they may cost a little more than they must."""
    exact = decoder_of(instance)
    if instance.num_stations <= (_FEW_STATIONS if exact.tables.metric else _FEW_STATIONS_ON_ROADS):
        return exact
    return TimedDecoder(with_shortlist(exact.tables))


def pricer(instance: Instance, method: str) -> Pricer:
    quick, exact = quick_decoder_of(instance).tables, decoder_of(instance).tables
    return Pricer(instance, lambda sizes: PricerArguments(quick, exact, allocate(sizes, _MEMO_SIZE)))
