"""Workspaces for kernels, which allocate nothing themselves."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..outcome import BACKWARD_LABELS_FULL, NODES_FULL, PREDECESSORS_FULL
from .structs import Struct

LEAST_LABELS = 256


class Sizes(NamedTuple):
    customers: int = 0
    charging_nodes: int = 0
    labels: int = LEAST_LABELS
    predecessors: int = 4096
    backward_labels: int = 1024

    def grown(self, status: int) -> "Sizes":
        """Return the sizes with more of what a row's status blames."""
        if status == BACKWARD_LABELS_FULL:
            return self._replace(backward_labels=4 * self.backward_labels)
        return (
            self._replace(predecessors=4 * self.predecessors)
            if status == PREDECESSORS_FULL
            else self._replace(labels=4 * self.labels)
        )


def aligned(length: int, dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """Return zeros of eight bytes each that start on a cache line, so that no block of lanes straddles two."""
    memory = np.zeros(length + 8, dtype)
    return memory[-memory.ctypes.data % 64 // 8 :][:length]


class Scratch(threading.local):
    """Each thread keeps the largest workspace of one engine that it has needed."""

    workspace: Struct[Any]

    def __init__(self, allocate: Callable[[Sizes], Any]) -> None:
        self._allocate = allocate
        self._sizes = Sizes()

    def fitted(self, customers: int, charging_nodes: int) -> Struct[Any]:
        sizes = self._sizes
        if customers > sizes.customers or charging_nodes > sizes.charging_nodes:
            self._resize(Sizes(max(customers, sizes.customers), max(charging_nodes, sizes.charging_nodes), *sizes[2:]))
        return self.workspace

    def run(
        self, kernel: Callable[[int, Struct[Any]], int], sizes: tuple[int, int], row: int, status: NDArray[np.int32]
    ) -> int:
        """Do what `Decoder.run_on_cpu` does, with a kernel whose workspace grows whenever it fills up."""
        while (row := kernel(row, self.fitted(*sizes))) < len(status) and status[row] != NODES_FULL:
            self._resize(self._sizes.grown(status[row]))
        return row

    def _resize(self, sizes: Sizes) -> None:
        self.workspace = Struct(self._allocate(sizes))
        self._sizes = sizes
