"""`order_crossover`: a whole population's children at once."""

import math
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
from ..validation.arguments import generator, its_device, numeric_array, require
from .cpu import crossover as cpu
from .cuda import crossover as cuda


def order_crossover(perms_array: ArrayLike, parents: ArrayLike, seed: Seed = None) -> Any:
    """Each child takes a random slice of its first parent, in place, and the others in the order of the second.

    Parameters
    ----------
    perms_array
        As in `decode_batch`, and left as it is. An array on a GPU is crossed there.
        For many instances its shape is ``(instances, rows, n)``.
    parents
        Shape ``(children, 2)``: indices of rows, on the host or on a GPU.
        For many instances it is ``(instances, children, 2)``, and each counts its own rows.
    seed
        The same seed gives the same children, wherever the rows are.

    Returns
    -------
    One row per child, in the numbering and kind of `perms_array`, and on its device.
    """
    rng = generator(seed)
    rows = backends.take_rows(perms_array, MAX_CUSTOMERS, "auto", lambda array: numeric_array("perms_array", array))
    shape = tuple(rows.given.shape)
    if len(shape) not in (2, 3) or 0 in shape:
        raise ValueError(
            f"perms_array has shape {shape}; pass one or more rows, each an order of all customers, "
            "or as many for each instance"
        )
    n = shape[-1]
    check_size("customers", n, MAX_CUSTOMERS)
    if len(shape) == 3:
        with its_device(rows.given):
            rows = type(rows)(rows.given.reshape(-1, n), MAX_CUSTOMERS)
    if rows.device is not None:
        rows = backends.place(rows, cuda.known_answers, "auto", None, None)[0]
        rows = rows if rows.given.dtype in DEVICE_TYPES else rows.on_host()
    is_on_device = not isinstance(rows.ids, np.ndarray)
    pairs = _beside(rows, parents, shape) if is_on_device else _checked(parents, shape)
    slices = _slices(math.prod(pairs.shape[:-1]), n, rng)
    children = cuda.crossed(rows.ids, pairs, slices) if is_on_device else None
    if children is None:  # A GPU says only that something is wrong. The checks on the host say what.
        children = _crossed_on_host(rows, shape, _checked(pairs, shape) if is_on_device else pairs, slices)
    children = children.reshape(*pairs.shape[:-1], n)
    return arrays.like(perms_array, rows.numbered_as_given(children), rows.given.dtype)


def _crossed_on_host(
    rows: Rows, shape: tuple[int, ...], pairs: NDArray[Any], slices: NDArray[np.int64]
) -> NDArray[np.uint16]:
    ids = arrays.to_host(rows.ids)
    rows_per_instance = shape[1] if len(shape) == 3 else None
    if (faulty := cpu.first_faulty(ids, rows.first_id())) is not None:
        permutations.reject_row_of(rows.as_given(faulty), faulty, rows.given_first_id(), rows_per_instance)
    if rows_per_instance:
        first_rows = np.arange(0, len(ids), rows_per_instance, dtype=np.int64)
        pairs = (pairs.astype(np.int64) + first_rows[:, None, None]).reshape(-1, 2)
    return cpu.crossed(ids, pairs, slices)


def _beside(rows: Rows, parents: ArrayLike, shape: tuple[int, ...]) -> Any:
    """Put the parents' indices where the rows are.

    Parents that lie on the rows' GPU stay there, and the kernel checks them. Others are checked on the host.
    """
    if arrays.is_on_device(parents):
        pairs = arrays.adopt(parents)
        if pairs.device.id == rows.device and pairs.dtype in DEVICE_TYPES and _are_pairs_for(shape, pairs.shape):
            return pairs
    return _checked(parents, shape)


def _are_pairs_for(rows_shape: tuple[int, ...], shape: tuple[int, ...]) -> bool:
    return len(shape) == len(rows_shape) and shape[:-2] == rows_shape[:-2] and shape[-1] == 2


def _checked(parents: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    pairs = numeric_array("parents", arrays.to_host(parents))
    *instances, num_rows, _ = shape
    if pairs.shape == (*instances, 0):
        pairs = pairs.reshape(*instances, 0, 2)
    if not _are_pairs_for(shape, pairs.shape):
        wanted = ", ".join(map(str, (*instances, "children", 2)))
        raise ValueError(f"parents has shape {pairs.shape}; pass shape ({wanted}), with two indices of rows for each")
    is_index = (pairs >= 0) & (pairs < num_rows) & (pairs == np.floor(pairs))
    remedy = f"pass the index of a row, 0..{num_rows - 1}"
    if instances and not is_index.all():
        number = is_index.all(axis=(1, 2)).argmin()
        require(f"instance {number}: parents", pairs[number], is_index[number], remedy)
    require("parents", pairs, is_index, remedy)
    return pairs


def _slices(count: int, n: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Draw the start and stop of each child's slice. All slices that are not empty are equally likely."""
    one = rng.integers(n + 1, size=count)
    other = (one + 1 + rng.integers(n, size=count)) % (n + 1)
    return np.column_stack([np.minimum(one, other), np.maximum(one, other)])
