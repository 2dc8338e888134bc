"""`sample_permutations` draws tours from a matrix of weights, where that matrix lies."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model.limits import MAX_MATRIX_NODES
from ...runtime import backends
from ...runtime.cpu.pool import available_cores
from ...runtime.cuda import arrays
from ...validation.arguments import generator, its_device, numeric_array, off_device, require, whole_number
from .. import Seed
from . import cpu, cuda

MOST_WEIGHT = 1e300  # A whole row of such weights still has a finite sum.


def sample_permutations(
    weights: ArrayLike, count: int, *, seed: Seed = None, first: ArrayLike | None = None, threads: int | None = None
) -> Any:
    """Draw walks from the depot that take each unvisited customer j after node i in proportion to ``weights[i, j]``.

    Where all of those weights are 0, the next customer is drawn uniformly.

    Parameters
    ----------
    weights
        Shape ``(n + 1, n + 1)`` with the depot first, or ``(instances, n + 1, n + 1)``. None may be negative or NaN.
        The diagonal and the depot's column are never drawn, and may be ``inf``. An array on a GPU is sampled there.
    count
        The tours per instance.
    seed
        The same seed gives the same tours, wherever the weights are and with any threads.
    first
        Each tour's first customer, from 1: one number, one per tour, or one per instance and tour.
    threads
        CPU threads; by default one per available core.

    Returns
    -------
    Orders of 1..n, of shape ``(count, n)`` or ``(instances, count, n)``, in the library and on the device of `weights`.
    """
    count = whole_number("count", count, 0)
    threads = available_cores() if threads is None else whole_number("threads", threads, 1)
    given = backends.usable_on_its_gpu(weights, cuda.known_answers)
    if given is None:
        given = numeric_array("weights", arrays.to_host(off_device(weights)))
    *leading, n = _shape_of(given.shape)
    firsts = _first_customers(first, (*leading, count), n)
    stream = int(generator(seed).integers(2**63))
    with its_device(given):
        matrices = given if leading else given[None]
        tours = None if isinstance(given, np.ndarray) else cuda.sample_tours(matrices, count, firsts, stream)
        if tours is None:  # A GPU says only that some weight is wrong. The check on the host says which.
            matrices = arrays.to_host(matrices)
            _check_weights(matrices, is_batch=bool(leading))
            tours = cpu.sample_tours(matrices, count, firsts, stream, threads)
        model = weights.new_empty(0).int() if hasattr(weights, "new_empty") else weights  # A tensor passes its type on.
        return arrays.like(model, tours.reshape(*leading, count, n), np.int32)


def _shape_of(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Return the number of instances, if the weights have that axis, and the number of customers."""
    if len(shape) not in (2, 3) or shape[-1] != shape[-2] or shape[-1] < 2 or 0 in shape:
        raise ValueError(
            f"weights has shape {shape}; pass a square matrix over the depot and the customers, or one per instance"
        )
    if shape[-1] > MAX_MATRIX_NODES:
        raise ValueError(f"weights has {shape[-1]:,} nodes; pass at most {MAX_MATRIX_NODES:,}")
    return *shape[:-2], shape[-1] - 1


def _first_customers(first: ArrayLike | None, shape: tuple[int, ...], n: int) -> NDArray[np.int32] | None:
    """Return each tour's first customer, with the tours of all instances counted through."""
    if first is None:
        return None
    given = numeric_array("first", arrays.to_host(first))
    if given.shape not in ((), shape[-1:], shape):
        raise ValueError(f"first has shape {given.shape}; pass one customer, or one per tour in shape {shape}")
    require("first", given, (given >= 1) & (given <= n) & (given == np.floor(given)), f"pass a customer, 1..{n}")
    return np.broadcast_to(given, shape).astype(np.int32).ravel()


def _check_weights(matrices: NDArray[Any], is_batch: bool) -> None:
    if matrices.min() >= 0 and float(matrices.max()) <= MOST_WEIGHT:
        return
    is_never_drawn = np.eye(matrices.shape[1], dtype=bool)
    is_never_drawn[:, 0] = True
    for index, matrix in enumerate(matrices):
        is_valid = (matrix >= 0) & ((matrix.astype(np.float64) <= MOST_WEIGHT) | is_never_drawn)
        name = f"instance {index}: weights" if is_batch else "weights"
        require(name, matrix, is_valid, f"pass a weight from 0 up to {MOST_WEIGHT:g}")
