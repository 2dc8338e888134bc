"""Launches kernels/search/crossover.cu, on the rows' device and its current stream."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...runtime.cuda.device import load_kernels
from ...runtime.cuda.discovery import explaining_failures, load_cupy
from ...runtime.cuda.program import WARP, Program
from ...validation.arguments import its_device
from ..cpu import crossover as cpu

CROSSOVER = Program(("common/warp.cuh", "search/crossover.cu"), ("check_rows", "cross_rows"))

_CELLS_PER_LAUNCH = 2**26


def first_faulty(rows: Any, first_id: int) -> int | None:
    with its_device(rows), explaining_failures([rows.device.id]):
        is_faulty = load_cupy().empty(len(rows), np.bool_)
        for part in _parts(len(rows), rows.shape[1]):
            _launch("check_rows", rows[part], np.int32(first_id), is_faulty[part])
        return next(iter(np.flatnonzero(is_faulty.get()).tolist()), None)


def crossed(rows: Any, matings: NDArray[np.int32]) -> Any:
    cupy = load_cupy()
    with its_device(rows), explaining_failures([rows.device.id]):
        children = cupy.empty((len(matings), rows.shape[1]), np.uint16)
        for part in _parts(len(matings), rows.shape[1]):
            _launch("cross_rows", rows, cupy.asarray(matings[part]), children[part])
        return children


def _parts(count: int, n: int) -> list[slice]:
    step = _CELLS_PER_LAUNCH // n
    return [slice(start, start + step) for start in range(0, count, step)]


def _launch(name: str, rows: Any, setting: Any, out: Any) -> None:
    n = rows.shape[1]
    kernel = load_kernels(CROSSOVER, rows.device.id)[name]
    kernel((len(out),), (WARP,), (rows, np.int32(n), setting, out), shared_mem=4 * (n // 32 + 1))


def known_answers() -> Iterator[Callable[[int], str]]:
    def crosses_as_the_cpu_does(gpu: int) -> str:
        rng = np.random.default_rng(1)
        rows = np.array([rng.permutation(70) for _ in range(2)], np.uint16)
        matings = np.array([(0, 1, 5, 50), (1, 0, 40, 70)], np.int32)
        with load_cupy().cuda.Device(gpu):
            children = crossed(load_cupy().asarray(rows), matings).get()
        return "" if np.array_equal(children, cpu.crossed(rows, matings)) else f"the children {children[:, :8]}"

    yield crosses_as_the_cpu_does
