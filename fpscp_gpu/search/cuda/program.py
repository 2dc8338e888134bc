"""Launches the kernel `educate`: how much it is to do, and the room that it takes."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...engines.choice import any_engine_for
from ...model.instance import Instance
from ...model.instance_batch import InstanceBatch
from ...runtime.caches import kept_with_owner
from ...runtime.cuda.device import CopiedTables
from ...runtime.cuda.ladder import FollowUpRoom, Limits, Rung
from ...runtime.cuda.launch import Launch
from ...runtime.cuda.program import WARP, Program
from ...runtime.packing import Span, layout_of
from ...runtime.stacks import Stack
from ..stacked_data import any_search_data_of
from .data import DeviceSearchData, device_search_data_of

_HEADERS = "data plan side_constraints descent ruin recreate overloading evaluation improve tours"
MEMO_BYTES = 4096
MOST_CUSTOMERS = 4096  # The arc costs of more would take too much memory, and their plan too much shared memory.
ROW_SETTINGS = np.dtype([("seed", "i8"), ("iterations", "i4"), ("temperature", "f4")], align=True)
MOST_IGNORED_SHARE = 0.05

SEED_STEP = 0x2545F491  # From one round to the next.
MOST_WORK = 400_000  # Per row and launch. A row that is to get more goes through several rounds.
_EXTRA_CUSTOMERS = 20  # Few customers get as much work as so many more would.


class Tuning(NamedTuple):
    """The work per customer at an effort of 1, and the temperatures in units of the `cost_scale`."""

    iterations: float
    work_units: float  # Where evaluations are dear, these run out first.
    least_work: float  # A long row gets further rounds only for these.
    hottest: float
    coldest: float
    most_resident: int  # What the kernel's registers allow.
    stretch_of_stages: int = 1  # Where iterations are cheap, a chain that meets no other makes more in each stage.


_PAPER = Tuning(
    iterations=2.3, work_units=1500, least_work=150, hottest=0.08, coldest=0.015, most_resident=12, stretch_of_stages=6
)
_GENERAL = Tuning(iterations=2.0, work_units=1000, least_work=600, hottest=0.05, coldest=0.015, most_resident=8)
# Its steps traverse routes, and more of them are refused.
_WITH_SIDE_CONSTRAINTS = _GENERAL._replace(iterations=4.0, work_units=2500, least_work=1500)


def program_for(evaluator_parts: tuple[str, ...], is_for_many: bool = False) -> Program:
    instances = "common/many_instances.cuh" if is_for_many else "common/one_instance.cuh"
    headers = (f"search/{header}.cuh" for header in _HEADERS.split())
    return Program((*evaluator_parts, instances, *headers, "search/educate.cu"), ("educate",))


@dataclass
class SearchProgram(CopiedTables):
    """The search's `DeviceCode`.

    It must not refer to its instance, or a GPU's copy of the tables would outlive both.
    """

    tables: DeviceSearchData | Stack[DeviceSearchData]
    first: DeviceSearchData  # Of the first instance, if there are many. All have the same sizes.
    program: Program
    tuning: Tuning
    first_slots: int


@kept_with_owner
def search_program_of(instance: Instance | InstanceBatch, threads: int = 1) -> SearchProgram:
    is_for_many = isinstance(instance, InstanceBatch)
    stack = device_search_data_of(instance, threads)
    all_data = any_search_data_of(instance)
    data = all_data.stacked if isinstance(all_data, Stack) else all_data
    likely_routes = max(int(np.max(data.fewest_routes)), (instance.num_customers if data.has_windows else 0) // 8)
    program = program_for(any_engine_for(instance).decoder(instance).evaluator_parts, is_for_many)
    tuning = _WITH_SIDE_CONSTRAINTS if data.has_side_constraints else _GENERAL if instance.is_timed else _PAPER
    return SearchProgram(
        stack if is_for_many else stack.first, stack.first, program, tuning, 3 * likely_routes // 2 + 8
    )


class SearchArguments(NamedTuple):
    """The kernel's last argument, which kernels/search/data.cuh explains."""

    new_rows: Span
    settings: Span
    backups: Span
    plan_offset: int
    num_slots: int
    allowed_work: int
    cooling: float
    most_ignored_share: float


class Workload(NamedTuple):
    rounds: int
    iterations: int  # These two are per round.
    work_units: int


def workload(search_program: SearchProgram, effort: float) -> Workload:
    """Divide an effort into rounds that each fit a launch. Half of the work is the descent's, whatever the effort."""
    size = search_program.first.num_customers + _EXTRA_CUSTOMERS
    tuning = search_program.tuning
    rounds = math.ceil(size * tuning.least_work * (1 + effort) / 2 / MOST_WORK)
    work_units = min(size * tuning.work_units * (1 + effort) / 2 / rounds, MOST_WORK)
    return Workload(rounds, int(size * tuning.iterations * effort / rounds), int(work_units))


class Round(NamedTuple):
    """One round of the search, as a `FollowUp` whose results are the new rows.

    In a round of chains, each new row ends with the iterations that it has made.
    """

    code: SearchProgram
    settings: NDArray[np.void]
    cooling: float
    allowed_work: int
    is_of_chains: bool = False
    most_ignored_share: float = MOST_IGNORED_SHARE
    returns_tours: bool = False
    result_type: Any = np.uint16

    @property
    def result_columns(self) -> int:
        """A new row is as long as the old, with the number of its instance if that has one."""
        return self.code.first.num_customers + 2 * isinstance(self.code.tables, Stack) + self.is_of_chains

    def widened(self, limits: Limits, rung: Rung, level: int) -> Rung | None:
        """Add the plan's room to a rung. The slots for routes double along with the front."""
        n = self.code.first.num_customers
        num_slots = min(self.code.first_slots << level, n)
        plan = plan_bytes(self.code.first, num_slots)
        room = FollowUpRoom(shared_bytes=plan + n + 1, scratch_bytes=2 * plan + MEMO_BYTES, size=num_slots)
        if rung.shared_bytes + room.shared_bytes > limits.shared_per_block:
            return None
        ample_work = max(rung.ample_work, 2 * self.allowed_work)
        return rung._replace(follow_up=room, ample_work=ample_work, most_resident=self.code.tuning.most_resident)

    def follow(self, launch: Launch) -> None:
        job, rung = launch.job, launch.rung
        search_arguments = SearchArguments(
            new_rows=launch.span_of(job.outcome.follow_up_results, "follow_up_results"),
            settings=launch.spans["settings"],
            backups=launch.spans["follow_up_scratch"],
            plan_offset=rung.shared_bytes,
            num_slots=rung.follow_up.size,
            allowed_work=self.allowed_work,
            cooling=self.cooling,
            most_ignored_share=self.most_ignored_share,
        )
        arguments = (
            job.tables,
            launch.batch,
            launch.scratch,
            job.follow_up_tables,
            np.array([search_arguments], layout_of(SearchArguments)),
        )
        shared_bytes = rung.shared_bytes + rung.follow_up.shared_bytes
        job.kernels["educate"](launch.grid, (WARP,), arguments, shared_mem=shared_bytes)


def row_settings(seeds: NDArray[np.int64], iterations: ArrayLike, temperatures: ArrayLike) -> NDArray[np.void]:
    settings = np.empty(len(seeds), ROW_SETTINGS)
    settings["seed"], settings["iterations"], settings["temperature"] = seeds, iterations, temperatures
    return settings


def round_of_education(code: SearchProgram, work: Workload, seeds: NDArray[np.int64]) -> Round:
    tuning = code.tuning
    cooling = (tuning.coldest / tuning.hottest) ** (1 / max(work.iterations, 1))
    return Round(code, row_settings(seeds, work.iterations, tuning.hottest), cooling, work.work_units)


def plan_bytes(data: DeviceSearchData, num_slots: int) -> int:
    """Return the size of a plan, as the constructor in kernels/search/plan.cuh lays it out."""
    per_node = 24 if len(data.windows) else 16
    return (
        -(-(per_node * (data.num_customers + 1 + num_slots) + 16 * (1 + num_slots) + 4 * len(data.vehicles)) // 16) * 16
    )
