"""The result of decoding a batch."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..validation.arguments import its_device, plain
from .instance import Instance
from .solution import Solution, decoded_solution


@dataclass(frozen=True, eq=False)
class BatchResult:
    """One entry per row of the batch.

    Attributes
    ----------
    costs
        float64; ``inf`` where the method finds no feasible decoding. A CuPy array if the batch was on a GPU.
    backend
        The one that ran: "cpu" or "cuda".
    rungs
        How many rows the CUDA back end finished at each front capacity, and under "cpu" how many it handed over.
    nodes, offsets
        With ``routes=True``: row i visits ``nodes[offsets[i]:offsets[i + 1]]``, which is empty if it is infeasible.
    charges
        With ``routes=True`` on a timed instance: the energy taken at each entry of `nodes`.
    widest_fronts
        With ``front_widths=True``: the most labels that each row's front held after a step.
    perms
        From `improve_batch`: the new rows.
    """

    costs: Any
    backend: str
    method: str
    rungs: dict[int | str, int]
    nodes: NDArray[np.int32] | None = field(repr=False)
    offsets: NDArray[np.int64] | None = field(repr=False)
    widest_fronts: NDArray[np.int32] | None = field(repr=False)
    _decode_again: Callable[[int], Solution] = field(repr=False)
    charges: NDArray[np.float64] | None = field(default=None, repr=False)
    _instance: Instance | None = field(default=None, repr=False)
    _amounts: NDArray[np.float64] | None = field(default=None, repr=False)  # `charges`, with the types of vehicle.
    perms: Any = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.costs)

    @property
    def feasible(self) -> Any:
        """One bool per row, where `costs` is."""
        with its_device(self.costs):
            return self.costs < np.inf

    def solution(self, index: int) -> Solution:
        """The routes of one row. Without ``routes=True`` it is decoded again, from the result's own copy.

        Raises
        ------
        InfeasibleError
            Saying why, if the row is infeasible.
        """
        row = operator.index(np.asarray(plain(index)).item())  # argmin may give a device scalar.
        if not -len(self) <= row < len(self):
            raise IndexError(f"there is no row {row}; the batch has {len(self)} rows")
        row %= len(self)
        if self._instance is None or self.nodes is None or self.offsets is None:  # Older pickles have no instance.
            return self._decode_again(row)
        tour = slice(self.offsets[row], self.offsets[row + 1])
        if tour.start == tour.stop:
            return self._decode_again(row)
        amounts = self.charges if self._amounts is None else self._amounts
        charges = None if amounts is None else amounts[tour].tolist()
        return decoded_solution(self._instance, plain(self.costs[row]), self.nodes[tour].tolist(), charges)
