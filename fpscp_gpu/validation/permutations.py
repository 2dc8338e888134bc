"""Validation of permutation batches on the host."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arguments import gathered, numeric_array

BAD_ID = 0xFFFF  # Stands for any value that is no customer; the kernels reject it with the row's repeats.
_BLOCK_CELLS = 2**17


def check_shape(shape: tuple[int, ...], num_customers: int) -> None:
    if len(shape) != 2 or shape[1] != num_customers:
        hint = "; for a single permutation use decode, or pass [permutation]" if len(shape) == 1 else ""
        raise ValueError(
            f"perms_array has shape {shape}; pass shape (rows, {num_customers}), "
            f"each row an order of all {num_customers} customers without the depot{hint}"
        )


def as_batch(perms_array: ArrayLike, num_customers: int) -> NDArray[Any]:
    """Return the batch as an array of the right shape, without a copy where it is one already."""
    perms_array = gathered(perms_array)
    try:
        batch = numeric_array("perms_array", perms_array)
    except ValueError:
        if isinstance(perms_array, list | tuple):
            for index, row in enumerate(perms_array):
                if (length := np.size(row)) != num_customers:
                    raise ValueError(f"row {index} has {length} entries; pass all {num_customers} customers") from None
        raise
    if batch.shape == (0,):
        batch = batch.reshape(0, num_customers)
    check_shape(batch.shape, num_customers)
    return batch


def as_single_row(permutation: ArrayLike, num_customers: int) -> NDArray[Any]:
    row = numeric_array("permutation", permutation)
    if row.shape != (num_customers,):
        raise ValueError(f"permutation has shape {row.shape}; pass one order of all {num_customers} customers")
    return row[None]


def first_id_of(first_row: NDArray[Any]) -> int:
    """Say whether a batch counts customers from 0 or from 1. A row with both 0 and n is wrong either way."""
    return 0 if np.count_nonzero(first_row) < len(first_row) else 1


def narrow(batch: NDArray[Any], highest: int) -> NDArray[np.uint16]:
    """Return a compact copy, in which nothing has wrapped or been cut into a valid id."""
    if 0 < batch.size <= _BLOCK_CELLS:
        return _with_bad_ids_marked(batch, highest).astype(np.uint16, order="C")
    rows = np.empty(batch.shape, np.uint16)
    step = max(1, _BLOCK_CELLS // batch.shape[1])
    for start in range(0, len(batch), step):
        rows[start : start + step] = _with_bad_ids_marked(batch[start : start + step], highest)
    return rows


def _with_bad_ids_marked(block: NDArray[Any], highest: int) -> NDArray[Any]:
    # argmin starts several times as fast as min, which matters for a single row.
    if block.dtype.kind != "f" and block.item(block.argmin()) >= 0 and block.item(block.argmax()) <= highest:
        return block
    block = block.astype(np.promote_types(block.dtype, np.float64))
    return np.where((block >= 0) & (block <= highest) & (block == np.floor(block)), block, BAD_ID)


def check_rows(batch: NDArray[Any]) -> NDArray[np.uint16]:
    """Validate a batch without a kernel, and return it counted from 1."""
    if len(batch) == 0:
        return narrow(batch, batch.shape[1])
    first_id = first_id_of(batch[0])
    rows = narrow(batch, batch.shape[1]) + np.uint16(1 - first_id)
    bad = (np.sort(rows, axis=1) != np.arange(1, batch.shape[1] + 1, dtype=np.int64)).any(axis=1)
    if bad.any():
        reject_row(batch[bad.argmax()], int(bad.argmax()), first_id)
    return rows


def reject_row(row: NDArray[Any], index: int, first_id: int) -> NoReturn:
    """Raise the error that says why `row` is not a permutation."""
    n = len(row)
    values = row.tolist()
    wanted = f"each of {first_id}..{first_id + n - 1} once"
    if set(values) == set(range(1 - first_id, 1 - first_id + n)):
        raise ValueError(
            f"row {index} counts customers from {1 - first_id} but row 0 counts from {first_id}; "
            f"use 1..{n} in every row, or 0..{n - 1} in every row"
        )
    columns: dict[float, int] = {}
    for column, value in enumerate(values):
        place = f"row {index}, column {column} holds {value}"
        if value % 1 != 0:
            raise ValueError(f"{place}, which is not a whole number; list {wanted} (for random keys, use argsort)")
        if not first_id <= value < first_id + n:
            raise ValueError(f"{place}, which is not a customer; use 1..{n} in every row, or 0..{n - 1} in every row")
        if columns.setdefault(value, column) != column:
            missing = min(set(range(first_id, first_id + n)) - set(values))
            raise ValueError(f"{place}, as column {columns[value]} does, and {missing} is missing; list {wanted}")
    raise ValueError(f"row {index} changed while it was being decoded; do not write to it during the call")


def reject_row_of(row: NDArray[Any], index: int, first_id: int, rows_per_instance: int | None) -> NoReturn:
    """Raise as `reject_row` does. If the rows of many instances are counted through, name the instance too."""
    if rows_per_instance is None:
        reject_row(row, index, first_id)
    number, own_index = divmod(index, rows_per_instance)
    try:
        reject_row(row, own_index, first_id)
    except ValueError as error:
        raise ValueError(f"instance {number}: {error}") from None
