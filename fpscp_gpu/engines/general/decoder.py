"""The `Decoder` of the general engine: an instance's tables, with the kernels that read them."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...errors import TooManyStatesError
from ...model.instance import Instance
from ...model.limits import MAX_FLEET_STATES, MAX_SUBSEQUENCES
from ...runtime.caches import kept_with_owner
from ...runtime.cpu import driver
from ...runtime.cpu.jit import without_dispatch
from ...runtime.cpu.scratch import Scratch, Sizes
from ...runtime.cpu.structs import packed
from ...runtime.cuda.device import CopiedTables
from ...runtime.cuda.ladder import Limits, Rung
from ...runtime.cuda.program import COMMON_PARTS, Program
from ...runtime.engine import Outputs
from ...runtime.outcome import Outcome, Request
from ...runtime.rows import Rows
from ...runtime.stacks import Stack, first_of, shared_by_all, struct_of
from ..evaluation import RouteEvaluator
from . import buffers
from .cpu.evaluator import EvaluatorArguments
from .cpu.kernels import decode_rows
from .cpu.workspace import Shape, allocate
from .tables import QUICK_WORK_LIMIT, Tables, build_tables, for_quick_costs

_PARTS = (
    "tables label arcs prefix_resources subsequences day_bounds listing completion_bounds front predecessors stays "
    "arrival labels_to_extend extend trip_bounds trips beginnings labelling split lazy memory"
)


def _headers(variant: str) -> tuple[str, ...]:
    shared = (f"common/{part}.cuh" for part in (variant, "segments", "vehicle", "curves", "stations"))
    return (*COMMON_PARTS, *shared, *(f"general/{part}.cuh" for part in _PARTS.split()))


def _with_forward_labelling(instances: str) -> Program:
    return Program(
        (*_headers("without_side_constraints"), f"common/{instances}.cuh", "general/decode.cu", "general/forward.cu"),
        ("decode_costs", "decode_routes", "forward_costs", "forward_routes"),
    )


PROGRAM = _with_forward_labelling("one_instance")
PROGRAM_FOR_MANY = _with_forward_labelling("many_instances")
PROGRAM_WITH_SIDE_CONSTRAINTS, PROGRAM_WITH_DAY_RULES = (
    Program((*_headers(variant), "common/one_instance.cuh", "general/decode.cu"))
    for variant in ("with_side_constraints", "with_day_rules")
)

# With more, a search evaluates routes heuristically.
FEW_STATIONS = 24
_FEW_STATIONS_ON_ROADS = 8
_MEMO_SIZE = 2**14
_MOST_VALUES = 2**20  # With more, only the lazy split heeds the counts.
_MOST_QUICK_VALUES = 20_000

_decode_rows = without_dispatch(decode_rows)
_scratch = Scratch(partial(allocate, Shape()))


class GeneralDecoder(CopiedTables):
    """The tables and kernels for one instance, or for a batch of them.

    It must not refer to the instance, or a GPU's copy would outlive both.
    """

    chooses_amounts = True
    most_exact_cost = np.inf

    def __init__(self, all_tables: Tables | Stack[Tables]) -> None:
        self.tables = all_tables
        self.first = tables = first_of(all_tables)
        variant, self.program = (
            "without_side_constraints",
            PROGRAM_FOR_MANY if isinstance(all_tables, Stack) else PROGRAM,
        )
        if tables.has_day_rules:
            variant, self.program = "with_day_rules", PROGRAM_WITH_DAY_RULES
        elif tables.has_side_constraints:
            variant, self.program = "with_side_constraints", PROGRAM_WITH_SIDE_CONSTRAINTS
        self.evaluator_parts = (*_headers(variant), "common/evaluation.cuh", "general/evaluator.cuh")
        self._packed_tables = struct_of(all_tables)
        self.effort = 4 * (1 + tables.num_stations // 16)
        self._shape = Shape(
            num_types=len(tables.vehicles),
            longest_subsequence=max(tables.longest_subsequence, 1),
            num_fleet_states=tables.num_states if tables.num_states * tables.num_customers <= _MOST_VALUES else 1,
            memo_size=(_MEMO_SIZE if tables.shortlist else 0),
            has_day_rules=tables.has_day_rules,
        )
        self._scratch = _scratch if self._shape == Shape() else Scratch(partial(allocate, self._shape))
        self._route_scratch = Scratch(
            partial(allocate, self._shape._replace(longest_subsequence=1, num_fleet_states=1))
        )

    def run_on_cpu(self, request: Request, rows: NDArray[np.uint16], first_row: int, out: Outputs) -> int:
        scratch = self._route_scratch if request.one_route and self._scratch is not _scratch else self._scratch
        return scratch.run(
            lambda row, workspace: _decode_rows(self._packed_tables, packed(request), rows, row, workspace, out),
            (self.first.num_customers, self.first.num_stations + 1),
            first_row,
            out.rows.status,
        )

    def ladder(self, limits: Limits, request: Request, row_length: int) -> list[Rung]:
        return buffers.ladder(
            limits, self.first, request, row_length if request.one_route else self.first.num_customers
        )


@kept_with_owner
def decoder_of(instance: Instance) -> GeneralDecoder:
    return GeneralDecoder(build_tables(instance))


@kept_with_owner
def quick_decoder_of(instance: Instance) -> GeneralDecoder:
    """Return the decoder for a search. Its plans are feasible, and with many stations a little dearer than the best."""
    exact = decoder_of(instance)
    if not exact.tables.vehicles["energy_scale"].any() or instance.num_stations <= (
        FEW_STATIONS if exact.tables.metric else _FEW_STATIONS_ON_ROADS
    ):
        return exact
    return GeneralDecoder(Stack(for_quick_costs(shared_by_all(exact.tables)), 1).first)


def decode_relaxing_counts(instance: Instance, request: Request, rows: Rows) -> Outcome:
    """Decode heuristically, on this thread.

    If heeding the fleet's counts might take long, the routes may exceed them.
    """
    return driver.decode(_relaxing_decoder_of(instance), request, rows.ids, threads=1)


@kept_with_owner
def _relaxing_decoder_of(instance: Instance) -> GeneralDecoder:
    tables = quick_decoder_of(instance).tables
    if tables.has_side_constraints and not tables.has_work_limit:
        tables = tables._replace(has_work_limit=True, work_limit=QUICK_WORK_LIMIT)
    if tables.num_states * tables.num_customers > _MOST_QUICK_VALUES:
        tables = tables._replace(is_limited=False, num_states=1)
    if _count_subsequences(tables) > MAX_SUBSEQUENCES:
        tables = tables._replace(
            is_limited=False, num_states=1, longest_subsequence=1, has_work_limit=True, work_limit=0.0
        )
    return GeneralDecoder(tables)


def _count_subsequences(tables: Tables) -> int:
    return tables.longest_subsequence * len(tables.vehicles) * tables.num_customers


def require_few_states(tables: Tables) -> None:
    """Refuse an instance whose exact split would have too many states."""
    if tables.num_states >= MAX_FLEET_STATES:
        raise TooManyStatesError(
            "this fleet has too many unlike types with a count to number the states of an exact split; "
            "use solve, which has no such limit"
        )
    if (size := _count_subsequences(tables)) > MAX_SUBSEQUENCES:
        raise TooManyStatesError(
            f"splitting a row exactly takes {size:.2g} states (the longest route, times the types, times the "
            f"customers), above the limit of {MAX_SUBSEQUENCES:.0e}; use solve, which has no such limit"
        )


def evaluator(instance: Instance, method: str) -> RouteEvaluator:
    """Return a new evaluator of routes, for one thread of a search."""
    return RouteEvaluator(
        instance, partial(arguments_for, quick_decoder_of(instance).tables, decoder_of(instance).tables)
    )


def arguments_for(quick: Tables, exact: Tables, sizes: Sizes) -> EvaluatorArguments:
    shape = Shape(longest_subsequence=0, memo_size=_MEMO_SIZE, has_day_rules=exact.has_day_rules)
    return EvaluatorArguments(quick, exact, allocate(shape, sizes))
