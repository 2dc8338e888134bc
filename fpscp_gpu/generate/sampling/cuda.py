"""Launches kernels/generate/sample.cu, on the weights' device and its current stream."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...runtime.cuda.device import load_kernels, open_device
from ...runtime.cuda.discovery import explaining_failures, load_cupy
from ...runtime.cuda.ladder import LAUNCH_BUDGET, RESIDENT_BLOCKS
from ...runtime.cuda.narrowing import CELLS_PER_LAUNCH, DEVICE_TYPES, NUMBERS, as_numbers
from ...runtime.cuda.program import WARP, Program
from . import cpu

SAMPLING = Program(("common/warp.cuh", "common/numbers.cuh", "generate/sample.cu"), ("check_weights", "sample_tours"))

# kernels/generate/sample.cu explains the fields.
ARGUMENTS = np.dtype(
    [
        ("weights", NUMBERS),
        *((name, "i8") for name in ("matrix_stride", "seed", "n", "tours_per_instance")),
        *((name, "i8") for name in ("first_block", "first_position", "end_position")),
    ],
    align=True,
)


def sample_tours(
    matrices: Any, count: int, firsts: NDArray[np.int32] | None, seed: int, budget: int = LAUNCH_BUDGET
) -> Any | None:
    """Draw `count` tours for each matrix as one batch on their device, or return None if a weight is not valid.

    No block takes more than `budget` work units in one launch.
    """
    cupy = load_cupy()
    num_instances, num_nodes, _ = matrices.shape
    n = num_nodes - 1
    gpu = matrices.device.id
    with matrices.device, explaining_failures([gpu]):
        if matrices.dtype not in DEVICE_TYPES:
            matrices = matrices.astype(np.float32)
        kernels = load_kernels(SAMPLING, gpu)
        tours = cupy.empty((num_instances * count, n), np.int32)
        is_faulty = cupy.asarray(np.zeros(1, np.int32))
        own_firsts = np.uint64(0) if firsts is None else cupy.asarray(firsts)
        constants = as_numbers(matrices[0]).item(), matrices.strides[0], seed, n, count

        def arguments(first_block: int, first_position: int = 0, end_position: int = 0) -> NDArray[np.void]:
            return np.array([(*constants, first_block, first_position, end_position)], ARGUMENTS)

        num_rows, rows_per_launch = num_instances * num_nodes, CELLS_PER_LAUNCH // num_nodes
        for first in range(0, num_rows, rows_per_launch):
            kernels["check_weights"]((min(rows_per_launch, num_rows - first),), (WARP,), (arguments(first), is_faulty))

        # A step reads a row of weights, and one lane's share of it again.
        steps = max(1, budget // (2 * num_nodes // WARP + 8))
        tours_per_launch = open_device(gpu).limits.multiprocessors * RESIDENT_BLOCKS * max(1, steps // n)
        for first in range(0, len(tours), tours_per_launch):
            grid = (min(tours_per_launch, len(tours) - first),)
            for position in range(0, n, steps):
                launch = arguments(first, position, min(position + steps, n)), own_firsts, tours
                kernels["sample_tours"](grid, (WARP,), launch, shared_mem=num_nodes)
        return None if is_faulty.get().any() else tours


def known_answers() -> Iterator[Callable[[int], str]]:
    """Cover more customers than a warp has lanes, weights of 0, and tours that take several launches."""

    def samples_as_the_cpu_does(gpu: int) -> str:
        rng = np.random.default_rng(1)
        matrices = rng.random((2, 71, 71)) ** 8 * (rng.random((2, 71, 71)) < 0.3)
        with load_cupy().cuda.Device(gpu):
            if (tours := sample_tours(load_cupy().asarray(matrices), 2, None, seed=1, budget=500)) is None:
                return "no tours from valid weights"
            tours = tours.get()
        is_right = np.array_equal(tours, cpu.sample_tours(matrices, 2, None, seed=1, threads=1))
        return "" if is_right else f"the drawn tours {tours[:, :8]}"

    yield samples_as_the_cpu_does
