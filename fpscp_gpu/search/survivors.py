"""Keeps the better of each row and its improved successor."""

from typing import Any

import numpy as np

from ..runtime.cuda.device import load_kernels
from ..runtime.cuda.discovery import explaining_failures, load_cupy
from ..runtime.cuda.program import WARP, Program
from ..runtime.outcome import SOLVED, Outcome, RowColumns

KEEPING = Program(("common/warp.cuh", "search/keep.cu"), ("keep_the_better",))

Improved = tuple[Any, Outcome]  # The new rows, and their decoding.


def keep_the_better(ids: Any, before: Outcome, new_ids: Any, after: Outcome) -> Improved:
    """Overwrite each of `new_ids` that is dearer than its old row, or infeasible, on whichever side the rows are."""
    if isinstance(ids, np.ndarray):
        is_better = (after.costs <= before.costs) & (after.costs < np.inf)
        new_ids[~is_better] = ids[~is_better]
        costs = np.where(is_better, after.costs, before.costs)
    else:
        cupy = load_cupy()
        with ids.device, explaining_failures([ids.device.id]):
            old_costs, costs = cupy.asarray(before.costs), cupy.asarray(after.costs)
            kernel = load_kernels(KEEPING, ids.device.id)["keep_the_better"]
            kernel((len(ids),), (WARP,), (ids, old_costs, new_ids, costs, np.int32(ids.shape[1])))
    # The better row is feasible if either is, so the host need not know which of them it was.
    status = np.where(after.status == SOLVED, after.status, before.status)
    after.columns = RowColumns(costs, status, after.columns.widths)
    return new_ids, after
