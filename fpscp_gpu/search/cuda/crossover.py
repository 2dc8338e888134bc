"""Launches kernels/search/crossover.cu, on the rows' device and its current stream."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...runtime.cuda.device import load_kernels
from ...runtime.cuda.discovery import explaining_failures, load_cupy
from ...runtime.cuda.narrowing import CELLS_PER_LAUNCH, as_numbers
from ...runtime.cuda.program import WARP, Program
from ..cpu import crossover as cpu

CROSSOVER = Program(("common/warp.cuh", "common/numbers.cuh", "search/crossover.cu"), ("check_rows", "cross_rows"))


def crossed(rows: Any, parents: Any, slices: NDArray[np.int64]) -> Any | None:
    """Return the children, or None if a row is no permutation from 1 or a parent is no row.

    `parents` may be on the host or on the rows' device. If they have three axes, the first is that of the instances,
    among which the rows are divided. `slices` has the start and stop of what each child takes from its first parent.
    """
    cupy = load_cupy()
    (num_rows, n), num_children = rows.shape, len(slices)
    num_instances = len(parents) if parents.ndim == 3 else 1
    sizes = np.int32(num_rows // num_instances), np.int64(num_children // num_instances), np.int32(n)
    # One upload carries the slices, the parents if they are on the host, and in its first line the two fault flags.
    table = np.zeros((1 + num_children, 4), np.int32)
    table[1:, 2:] = slices
    if is_from_host := isinstance(parents, np.ndarray):
        table[1:, :2] = parents.reshape(-1, 2)
    step = CELLS_PER_LAUNCH // n
    shared_bytes = 4 * (n // 32 + 1)
    with rows.device, explaining_failures([rows.device.id]):
        kernels = load_kernels(CROSSOVER, rows.device.id)
        uploaded, children = cupy.asarray(table), cupy.empty((num_children, n), np.uint16)
        faults, pairs = uploaded[0], uploaded[1:] if is_from_host else parents.reshape(-1, 2)
        for first in range(0, num_rows, step):
            arguments = rows[first:], np.int32(n), faults
            kernels["check_rows"]((min(step, num_rows - first),), (WARP,), arguments, shared_mem=shared_bytes)
        for first in range(0, num_children, step):
            crossing = rows, *sizes, np.int64(first), as_numbers(pairs), as_numbers(uploaded[1:, 2:]), children, faults
            kernels["cross_rows"]((min(step, num_children - first),), (WARP,), crossing, shared_mem=shared_bytes)
        return None if faults.get().any() else children


def known_answers() -> Iterator[Callable[[int], str]]:
    def crosses_as_the_cpu_does(gpu: int) -> str:
        rng = np.random.default_rng(1)
        rows = np.array([rng.permutation(70) + 1 for _ in range(2)], np.uint16)
        parents, slices = np.array([(0, 1), (1, 0)], np.int64), np.array([(5, 50), (40, 70)], np.int64)
        with load_cupy().cuda.Device(gpu):
            if (children := crossed(load_cupy().asarray(rows), parents, slices)) is None:
                return "no children of valid rows"
            children = children.get()
        is_right = np.array_equal(children, cpu.crossed(rows, parents, slices))
        return "" if is_right else f"the children {children[:, :8]}"

    yield crosses_as_the_cpu_does
