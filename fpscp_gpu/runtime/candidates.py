"""The rows that a selection has not ruled out by their bounds.

kernels/common/selection.cuh says what a GPU does with them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

CANDIDATE = np.dtype([("bound", "f8"), ("limit", "f8"), ("first_list", "i4"), ("own_list", "i4")], align=True)
MARGIN = 1 + 1e-8  # A bound and a cost are rounded apart, and must not decide a tie.

_LONGEST_LIST = 32  # A cost moves down its list by one atomic operation for each place.


class Candidates(NamedTuple):
    order: NDArray[np.intp]  # Their row numbers, the most promising first.
    records: NDArray[np.void]  # One `CANDIDATE` for each row of the batch.
    cheapest: NDArray[np.float64]  # [list, place]: the lists of the cheapest costs, which start as inf.
    lists_per_instance: int  # 0 if only the limits count.


def candidates_among(
    is_candidate: NDArray[np.bool_], bounds: NDArray[np.float64], limits: NDArray[np.float64], best: int | None
) -> Candidates:
    """List the candidates in the order in which a GPU is to take them.

    All three arrays are indexed by instance and row. The instances take turns, each by its own rising bounds.
    """
    num_instances, rows_per_instance = bounds.shape
    instances = np.arange(num_instances, dtype=np.int64)[:, None]
    order = (np.argsort(bounds, axis=1) + instances * rows_per_instance).T.ravel()
    num_lists, places = 0, 0
    if best is not None and best < rows_per_instance:
        num_lists = -(-best // _LONGEST_LIST)
        places = -(-best // num_lists)
    records = np.empty(bounds.shape, CANDIDATE)
    records["bound"] = bounds
    records["limit"] = limits
    records["first_list"] = instances * num_lists
    records["own_list"] = records["first_list"] + np.arange(rows_per_instance, dtype=np.int64) % max(num_lists, 1)
    cheapest = np.full((num_instances * num_lists, places), math.inf, np.float64)
    return Candidates(order[is_candidate.ravel()[order]], records.ravel(), cheapest, num_lists)
