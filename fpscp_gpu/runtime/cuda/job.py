"""The work of one call on one device, and the memory that a launch takes for some of its rows."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..candidates import CANDIDATE, Candidates
from ..engine import SETTINGS_BYTES, FollowUp
from ..outcome import Outcome, Request, Visits, visit_columns
from .arena import Layout, Region, lay_out
from .device import Device
from .ladder import Rung


class Job(NamedTuple):
    """What the launches of one call on one device have in common."""

    device: Device
    kernels: dict[str, Any]  # The decoder's, the follow-up kernel's and those that pack tours.
    tables: NDArray[np.void]  # The first kernel argument.
    request: Request
    rows: Any  # uint16, on the host or on the device.
    candidates: Candidates | None
    cheapest: Any  # The device's own copy of the candidates' lists.
    outcome: Outcome
    follow_up: FollowUp | None
    follow_up_tables: NDArray[np.void] | None
    returns_tours: bool  # To the host.


class Shape(NamedTuple):
    """All that the layout of a launch's memory depends on."""

    rung: Rung
    num_rows: int
    num_workspaces: int  # Each serves one block at a time.
    uploaded_length: int  # That of the rows if they come from the host, and otherwise 0.
    result_bytes: int  # What the follow-up kernel sends to the host for each row.
    returns_tours: bool

    @property
    def num_blocks(self) -> int:
        return -(-self.num_rows // self.rung.rows_per_block)


def shape_of(job: Job, rung: Rung, num_rows: int, most_workspaces: int) -> Shape:
    num_workspaces = min(-(-num_rows // rung.rows_per_block), most_workspaces)
    if not isinstance(job.rows, np.ndarray):
        return Shape(rung, num_rows, num_workspaces, 0, 0, job.returns_tours)
    result_bytes = job.outcome.follow_up_results[0].nbytes if job.follow_up else 0
    return Shape(rung, num_rows, num_workspaces, job.rows.shape[1], result_bytes, job.returns_tours)


@lru_cache(maxsize=256)
def layout_for(shape: Shape) -> Layout:
    """Lay out a launch's memory. Inputs and outputs take room for each row, and scratch arrays for each workspace."""
    rung, count = shape.rung, shape.num_rows
    most_loans = shape.num_blocks * (len(rung.kernels) + 1)  # The follow-up kernel's blocks may borrow too.
    scratch_rows = shape.num_workspaces * rung.rows_per_block
    regions = {
        "rows": Region(count, shape.uploaded_length, 2),
        "row_numbers": Region(count, 1, 4),
        "candidates": Region(count, 1, CANDIDATE.itemsize),
        "costs": Region(count, 1, 8),
        "status": Region(count, 1, 4),
        "widths": Region(count, 1, 4),
        "tour_lengths": Region(count, 1, 4),
        "offsets": Region(count, 1, 4),
        "queue": Region(2 + most_loans if shape.num_blocks > shape.num_workspaces else 0, 1, 4),
        "settings": Region(count, 1, SETTINGS_BYTES),
        "follow_up_results": Region(count, shape.result_bytes, 1),
        "follow_up_scratch": Region(scratch_rows, rung.follow_up.scratch_bytes // 4, 4),
    }
    for name, (dtype, is_there) in zip(Visits._fields, visit_columns(rung.with_amounts), strict=True):
        regions[name] = Region(count, (rung.tour_length if is_there else 0), np.dtype(dtype).itemsize)
        regions[f"packed.{name}"] = regions[name]._replace(length=count * shape.returns_tours)
    for name, buffer in rung.scratch._asdict().items():
        regions[f"scratch.{name}"] = Region(scratch_rows, buffer.items, buffer.item_bytes)
    return lay_out(regions)
