"""`order_crossover`: a whole population's children at once."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..generate import Seed
from ..model.limits import MAX_CUSTOMERS, check_size
from ..runtime import backends
from ..runtime.cuda import arrays
from ..runtime.cuda.narrowing import DEVICE_TYPES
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
    matings = _matings(_checked(parents, len(rows)), n, rng)
    if rows.device is not None:
        rows = backends.place(rows, cuda.known_answers, "auto", None, None)[0]
        rows = rows if rows.given.dtype in DEVICE_TYPES else rows.on_host()
    side = cpu if isinstance(rows.ids, np.ndarray) else cuda
    first_id = rows.first_id()
    if (faulty := side.first_faulty(rows.ids, first_id)) is not None:
        permutations.reject_row(rows.as_given(faulty), faulty, first_id)
    return arrays.like(perms_array, side.crossed(rows.ids, matings), rows.given.dtype)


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


def _matings(parents: NDArray[Any], n: int, rng: np.random.Generator) -> NDArray[np.int32]:
    """Each pair, with the start and stop of its slice. All slices that are not empty are equally likely."""
    one = rng.integers(n + 1, size=len(parents))
    other = (one + 1 + rng.integers(n, size=len(parents))) % (n + 1)
    return np.column_stack([parents, np.minimum(one, other), np.maximum(one, other)]).astype(np.int32, order="C")
