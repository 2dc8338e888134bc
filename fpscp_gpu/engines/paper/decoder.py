"""The `Decoder` of the paper's engine: one variant of an instance's tables, with the kernels that read them."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...model.instance import Instance
from ...runtime.caches import kept_with_owner
from ...runtime.cpu.driver import decode_chunk
from ...runtime.cpu.jit import without_dispatch
from ...runtime.cpu.structs import Struct, packed
from ...runtime.cuda.device import CopiedTables
from ...runtime.cuda.ladder import Limits, Rung
from ...runtime.cuda.program import COMMON_PARTS, Program
from ...runtime.engine import Outputs
from ...runtime.outcome import Outcome, Request
from ..fixed_point import DistanceScale
from . import buffers
from .builder import build_tables, scale_of
from .cpu.bound import is_bound_enough
from .cpu.kernels import decode_rows, split_route_ends
from .cpu.near_arcs import CachedTables, NearArcs, list_near_arcs
from .cpu.workspace import scratch
from .tables import Tables, Variant

_PARTS = (
    "tables.cuh",
    "steps.cuh",
    "preprocessing.cuh",
    "split.cuh",
    "detours.cuh",
    "moves.cuh",
    "front.cuh",
    "extend.cuh",
    "trace.cuh",
    "labelling.cuh",
)
HEADERS = (*COMMON_PARTS, *(f"paper/{part}" for part in _PARTS))
EVALUATOR_PARTS = (*HEADERS, "common/segments.cuh", "common/evaluation.cuh", "paper/evaluator.cuh")
PROGRAM = Program(
    (*HEADERS, "paper/bound.cuh", "common/one_instance.cuh", "paper/decode.cu"),
    ("decode_costs", "decode_routes", "bound_rows"),
)

_decode_rows = without_dispatch(decode_rows)
_FREE_ROUTES = np.empty(0, np.int64)


def run_on_tables(
    cached: Struct[CachedTables],
    sizes: tuple[int, int],
    request: Request,
    rows: NDArray[np.uint16],
    first_row: int,
    out: Outputs,
    fixed_lasts: NDArray[np.int64] = _FREE_ROUTES,
) -> int:
    """Do what `Decoder.run_on_cpu` does, with the tables of one instance or of many."""
    constants = cached, packed(request), rows, fixed_lasts
    return scratch.run(
        lambda row, workspace: _decode_rows(*constants, row, workspace, out), sizes, first_row, out.rows.status
    )


class PaperDecoder(CopiedTables):
    """The tables and kernels for one instance.

    It must not refer to the instance, or a GPU's copy would outlive both.
    """

    program = PROGRAM
    evaluator_parts = EVALUATOR_PARTS
    chooses_amounts = False

    def __init__(self, tables: Tables, scale: DistanceScale) -> None:
        self.scale = scale
        self.most_exact_cost = scale.longest
        self._tables = tables
        self.packed_tables = Struct(tables)
        self.sizes = tables.num_customers, tables.num_charging_nodes
        self.effort = 1 + tables.num_charging_nodes // 32

    @kept_with_owner
    def near_arcs(self) -> Struct[NearArcs]:
        return list_near_arcs(self.packed_tables)

    @property
    def tables(self) -> CachedTables:
        return CachedTables(self._tables, self.near_arcs().values)

    @kept_with_owner
    def _cached_tables(self) -> Struct[CachedTables]:
        return Struct(self.tables)

    def run_on_cpu(
        self,
        request: Request,
        rows: NDArray[np.uint16],
        first_row: int,
        out: Outputs,
        fixed_lasts: NDArray[np.int64] = _FREE_ROUTES,
    ) -> int:
        return run_on_tables(self._cached_tables(), self.sizes, request, rows, first_row, out, fixed_lasts)

    def ladder(self, limits: Limits, request: Request, row_length: int) -> list[Rung]:
        row_length = row_length if request.one_route else self.sizes[0]
        if is_bound_enough(self._tables.has_battery, request):
            return [buffers.bound_rung(row_length, 1 if self._tables.metric else self.sizes[1])]
        return buffers.ladder(limits, row_length, self.sizes[1], request.routes)

    def charge(self, customers: NDArray[np.uint16], lasts: NDArray[np.int64]) -> Outcome:
        """Charge fixed routes. `lasts` is 0, except where a route starts: there it is the position of its end."""
        request = Request(first_id=1, split_first=False, routes=True, widths=True, one_route=True)
        return decode_chunk(partial(self.run_on_cpu, fixed_lasts=lasts), request, customers[None], with_amounts=False)

    def split(self, customers: NDArray[np.uint16]) -> tuple[int, NDArray[np.int64]]:
        """Return the status of the linear split of a valid row, and its routes in the form that `charge` takes."""
        lasts = np.empty(len(customers), np.int64)
        return split_route_ends(self.packed_tables, customers, scratch.fitted(*self.sizes), lasts), lasts


@kept_with_owner
def decoder_of(instance: Instance, variant: Variant) -> PaperDecoder:
    return PaperDecoder(build_tables(instance, variant), scale_of(instance, variant))
