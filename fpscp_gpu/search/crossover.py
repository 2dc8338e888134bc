"""`order_crossover`: a whole population's children at once."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..generate import Seed
from ..model.limits import MAX_CUSTOMERS, check_size
from ..runtime import backends
from ..runtime.cuda import arrays
from ..runtime.cuda.narrowing import DEVICE_TYPES
from ..runtime.rows import Rows
from ..validation import permutations
from ..validation.arguments import generator, numeric_array, require
from .cpu import crossover as cpu
from .cuda import crossover as cuda


def order_crossover(perms_array: ArrayLike, parents: ArrayLike, seed: Seed = None) -> Any:
    """Each child takes a random slice of its first parent, in place, and the others in the order of the second.

    Parameters
    ----------
    perms_array
        As in `decode_batch`, and left as it is. An array on a GPU is crossed there.
    parents
        Shape ``(children, 2)``: indices of rows, on the host or on a GPU.
    seed
        The same seed gives the same children, wherever the rows are.

    Returns
    -------
    One row per child, in the numbering and kind of `perms_array`, and on its device.
    """
    rng = generator(seed)
    rows = backends.take_rows(perms_array, MAX_CUSTOMERS, "auto", lambda array: numeric_array("perms_array", array))
    if rows.given.ndim != 2 or 0 in rows.given.shape:
        raise ValueError(
            f"perms_array has shape {rows.given.shape}; pass one or more rows, each an order of all customers"
        )
    n = rows.given.shape[1]
    check_size("customers", n, MAX_CUSTOMERS)
    if rows.device is not None:
        rows = backends.place(rows, cuda.known_answers, "auto", None, None)[0]
        rows = rows if rows.given.dtype in DEVICE_TYPES else rows.on_host()
    is_on_device = not isinstance(rows.ids, np.ndarray)
    pairs = _beside(rows, parents) if is_on_device else _checked(parents, len(rows))
    slices = _slices(len(pairs), n, rng)
    children = cuda.crossed(rows.ids, pairs, slices) if is_on_device else None
    if children is None:  # A GPU says only that something is wrong. The checks on the host say what.
        children = _crossed_on_host(rows, _checked(pairs, len(rows)) if is_on_device else pairs, slices)
    return arrays.like(perms_array, rows.numbered_as_given(children), rows.given.dtype)


def _crossed_on_host(rows: Rows, pairs: NDArray[Any], slices: NDArray[np.int64]) -> NDArray[np.uint16]:
    ids = arrays.to_host(rows.ids)
    if (faulty := cpu.first_faulty(ids, rows.first_id())) is not None:
        permutations.reject_row(rows.as_given(faulty), faulty, rows.given_first_id())
    return cpu.crossed(ids, pairs, slices)


def _beside(rows: Rows, parents: ArrayLike) -> Any:
    """Put the parents' indices where the rows are.

    Parents that lie on the rows' GPU stay there, and the kernel checks them. Others are checked on the host.
    """
    if arrays.is_on_device(parents):
        pairs = arrays.adopt(parents)
        if pairs.device.id == rows.device and pairs.dtype in DEVICE_TYPES and pairs.shape[1:] == (2,):
            return pairs
    return _checked(parents, len(rows))


def _checked(parents: ArrayLike, num_rows: int) -> NDArray[Any]:
    pairs = numeric_array("parents", arrays.to_host(parents))
    if pairs.shape == (0,):
        pairs = pairs.reshape(0, 2)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(
            f"parents has shape {pairs.shape}; pass shape (children, 2), with two indices of rows for each"
        )
    is_index = (pairs >= 0) & (pairs < num_rows) & (pairs == np.floor(pairs))
    require("parents", pairs, is_index, f"pass the index of a row, 0..{num_rows - 1}")
    return pairs


def _slices(count: int, n: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Draw the start and stop of each child's slice. All slices that are not empty are equally likely."""
    one = rng.integers(n + 1, size=count)
    other = (one + 1 + rng.integers(n, size=count)) % (n + 1)
    return np.column_stack([np.minimum(one, other), np.maximum(one, other)])
