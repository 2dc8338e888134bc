"""The result of decoding a batch."""

import operator
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InfeasibleError
from ..validation.arguments import its_device, plain
from .instance import Instance
from .instance_batch import InstanceBatch
from .solution import Solution, decoded_solution


class Metrics(NamedTuple):
    """One float per row, where the costs are, and NaN for a row without a plan. Times are those of `itinerary`."""

    distance: Any
    vehicles: Any
    stops: Any  # At stations.
    charged: Any  # The energy taken there, and between trips.
    duration: Any  # Summed over the routes, from leaving or the day's beginning to the last arrival.
    latest_return: Any
    unserved: Any


class Traced(NamedTuple):
    """A result's own copy of its routes and their costs, so that a caller may change the public arrays."""

    instance: Instance | InstanceBatch
    costs: NDArray[np.float64]
    offsets: NDArray[np.int64]
    visits: tuple[NDArray[Any], ...]  # As `decoded_solution` takes them.


@dataclass(frozen=True, eq=False)
class BatchResult:
    """One entry per row of the batch, or for an `InstanceBatch` per instance and row.

    Attributes
    ----------
    costs
        float64; ``inf`` where the method finds no feasible decoding, or the row was cut off.
        A CuPy array if the batch was on a GPU.
    backend
        The one that ran: "cpu" or "cuda".
    rungs
        How many rows the CUDA back end finished at each front capacity, and under "cpu" how many it handed over.
    nodes, offsets
        With ``routes=True``: row i visits ``nodes[offsets[i]:offsets[i + 1]]``, which is empty if it is infeasible.
        The rows of many instances are counted through. With trips, `starts` tells a route's end from a reload.
    charges
        With ``routes=True`` on a general instance: the energy taken at each entry of `nodes`.
    widest_fronts
        With ``front_widths=True``: the most labels that each row's front held after a step.
    perms
        From `improve_batch` and `solve_batch`: the new rows.
    metrics
        With ``metrics=True``: `distance`, `vehicles`, `stops`, `charged`, `duration`, `latest_return` and `unserved`.
    starts
        With ``metrics=True`` or ``routes=True``: whether a route begins at each entry of the rows, where `costs` is.
        That holds for every first entry, and for a customer who is left out.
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
    # Only older pickles have these two. The second is `charges`, with the type of vehicle at each route's end.
    _instance: Instance | None = field(default=None, repr=False)
    _amounts: NDArray[np.float64] | None = field(default=None, repr=False)
    perms: Any = field(default=None, repr=False)
    _traced: Traced | None = field(default=None, repr=False)
    _is_cut_off: NDArray[np.bool_] | None = field(default=None, repr=False)
    metrics: Metrics | None = field(default=None, repr=False)
    starts: Any = field(default=None, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._instance is not None and self.nodes is not None and self.offsets is not None:
            columns = self.nodes, self.charges, None if self._amounts is None else self._amounts.astype(np.int32)
            visits = tuple(column.copy() for column in columns if column is not None)
            traced = Traced(self._instance, np.array(plain(self.costs), np.float64), self.offsets.copy(), visits)
            vars(self).update(_traced=traced, _instance=None, _amounts=None)

    def __len__(self) -> int:
        return len(self.costs)

    @property
    def feasible(self) -> Any:
        """One bool per row, where `costs` is."""
        with its_device(self.costs):
            return self.costs < np.inf

    @property
    def cut_off(self) -> Any:
        """One bool per row, where `costs` is: whether `limit` or `best` has ruled it out, feasible or not."""
        with its_device(self.costs):
            if self._is_cut_off is None:
                return self.costs < 0
            library = sys.modules[type(self.costs).__module__.partition(".")[0]]
            place = {"device": self.costs.device} if library.__name__ == "torch" else {}
            return library.asarray(self._is_cut_off.reshape(tuple(self.costs.shape)).copy(), **place)

    def to_torch(self) -> "BatchResult":
        """The same result with `costs`, `perms`, `starts` and `metrics` as PyTorch tensors, where they lie now.

        Nothing is copied. `feasible` and `cut_off` are then tensors too.
        """
        import torch

        def tensor(array: Any) -> Any:
            return array if array is None or isinstance(array, torch.Tensor) else torch.from_dlpack(array)

        arrays = {name: tensor(getattr(self, name)) for name in ("costs", "perms", "starts")}
        return replace(self, **arrays, metrics=self.metrics and Metrics._make(map(tensor, self.metrics)))

    def solution(self, index: int | tuple[int, int]) -> Solution:
        """The routes of one row, or of ``(instance, row)``. Without ``routes=True`` it is decoded again.

        Raises
        ------
        InfeasibleError
            Saying why, if the row is infeasible or was cut off.
        """
        row = self._counted_through(index)
        if self._is_cut_off is not None and self._is_cut_off[row]:
            raise InfeasibleError(
                f"row {plain(index)} was cut off by limit= or best=; for its routes, decode it without those"
            )
        traced = self._traced
        if traced is None or traced.offsets[row] == traced.offsets[row + 1]:
            return self._decode_again(row)
        tour = slice(traced.offsets[row], traced.offsets[row + 1])
        instance = traced.instance
        if isinstance(instance, InstanceBatch):
            instance = instance[row * len(instance) // len(traced.costs)]
        return decoded_solution(instance, float(traced.costs[row]), *(column[tour] for column in traced.visits))

    def _counted_through(self, index: Any) -> int:
        shape = tuple(self.costs.shape)
        parts = index if isinstance(index, tuple) else (index,)
        if len(parts) != len(shape):
            raise IndexError(f"the costs have shape {shape}; pass {'(instance, row)' if shape[1:] else 'one number'}")
        row = 0
        for part, size, what in zip(parts, shape, ("instance", "row")[-len(shape) :], strict=True):
            at = operator.index(np.asarray(plain(part)).item())  # argmin may give a device scalar.
            if not -size <= at < size:
                raise IndexError(f"there is no {what} {at}; the batch has {size} {what}s")
            row = row * size + at % size
        return row
