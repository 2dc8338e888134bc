"""The structs that a launch hands to its kernels. The files under kernels/common explain their fields."""

from typing import NamedTuple

from ..outcome import Visits
from ..packing import Span


class Reports(NamedTuple):
    status: Span
    widest_fronts: Span
    tour_lengths: Span


class WorkspaceQueue(NamedTuple):
    words: Span
    num_workspaces: int


class Selection(NamedTuple):
    candidates: Span
    cheapest: Span
    lists_per_instance: int


class Batch(NamedTuple):
    """The second argument of every kernel that decodes."""

    rows: Span
    row_numbers: Span
    costs: Span
    reports: Reports
    visits: Visits
    workspaces: WorkspaceQueue
    selection: Selection
    capacity: int
    budget: int
    first_id: int
    vehicle_type: int
    limit: float
    split_first: bool
    one_route: bool
    has_starts: bool
    costs_by_entry: bool


class Packing(NamedTuple):
    offsets: Span
    visits: Visits
