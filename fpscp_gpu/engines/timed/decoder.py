"""A timed instance's tables, with the kernels that read them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...instance import Instance
from ...runtime.caches import kept_with_owner
from ...runtime.cpu.jit import implements, without_dispatch
from ...runtime.cpu.scratch import Scratch
from ...runtime.cpu.structs import Struct, packed
from ...runtime.cuda.ladder import Limits, Rung
from ...runtime.cuda.program import COMMON_PARTS, Program
from ...runtime.engine import Outputs
from ...runtime.outcome import OVERFLOWED, SOLVED, Request
from ..cpu_rows import Column
from ..pricing import ONE_ROUTE, OUTGROWN, Pricer, price_route
from . import buffers
from .cpu.kernels import decode_rows, decode_steps
from .cpu.workspace import Workspace, allocate
from .tables import Tables, build_tables

_PARTS = ("tables.cuh", "label.cuh", "survey.cuh", "front.cuh", "trail.cuh", "arrival.cuh", "extend.cuh", "decode.cu")
PROGRAM = Program((*COMMON_PARTS, *(f"timed/{part}" for part in _PARTS)))

_decode_rows = without_dispatch(decode_rows)
_scratch = Scratch(allocate)


class TimedDecoder:
    """A `Decoder`. It must not refer to its instance, or a GPU's copy of the tables would outlive both."""

    program = PROGRAM
    chooses_amounts = True

    def __init__(self, tables: Tables) -> None:
        self.tables, self._packed_tables = tables, Struct(tables)
        self.effort = (4 if tables.metric else 16) * (1 + tables.num_stations // 16)

    def run_on_cpu(self, request: Request, rows: NDArray[np.uint16], first_row: int, out: Outputs) -> int:
        return _scratch.run(
            lambda row, workspace: _decode_rows(self._packed_tables, packed(request), rows, row, workspace, out),
            (self.tables.num_customers, self.tables.num_stations + 1),
            first_row,
            out.status,
        )

    def ladder(self, limits: Limits, request: Request, row_length: int) -> list[Rung]:
        return buffers.ladder(limits, row_length, self.tables.num_stations, request.routes)


@kept_with_owner
def decoder_of(instance: Instance) -> TimedDecoder:
    return TimedDecoder(build_tables(instance))


class PricerArguments(NamedTuple):
    tables: Tables
    request: Request
    workspace: Workspace


def pricer(instance: Instance, method: str) -> Pricer:
    return Pricer(instance, lambda sizes: PricerArguments(decoder_of(instance).tables, ONE_ROUTE, allocate(sizes)))


@implements(price_route, PricerArguments)
def _price_route(pricer: PricerArguments, customers: Column, count: int) -> float:
    for i in range(count):
        pricer.workspace.steps.node[i + 1] = customers[i]
    status, cost, _ = decode_steps(pricer.tables, pricer.request, pricer.workspace, count)
    return cost if status == SOLVED else OUTGROWN if status == OVERFLOWED else math.inf
