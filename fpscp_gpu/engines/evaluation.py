"""How compiled code, such as the search, asks an engine for the cost of one route."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch
from ..runtime.cpu.scratch import Sizes
from ..runtime.cpu.structs import Struct
from ..runtime.outcome import OVERFLOWED, Request
from .cpu_rows import Column

OUTGROWN = -1.0
ONE_ROUTE = Request(first_id=1, split_first=False, routes=False, widths=False, one_route=True)


class Evaluation(NamedTuple):
    """A route's cost, or a lower bound on it."""

    cost: float  # inf if it is infeasible, or OUTGROWN.
    is_final: bool  # If not, `cost` is a lower bound.


def evaluate_route(_evaluator: Any, _vehicle_type: int, _customers: Column, _count: int, _limit: float) -> Evaluation:
    """Return the cost of serving ``customers[:count]`` in one route. The caller must check their loads.

    A customer who begins a further trip is negated. From `limit` on, a bound may do.

    Each engine `implements` this for the struct of its `RouteEvaluator`.
    """
    raise TypeError("evaluate_route is for compiled code only")


class RouteEvaluator:
    """An engine's tables with a workspace of their own, for one thread at a time."""

    def __init__(
        self,
        instance: Instance | InstanceBatch,
        arguments_for: Callable[[Sizes], Any],
        put_tables: Callable[[Struct[Any], int], None] | None = None,
    ) -> None:
        """For a batch, `put_tables` writes the tables of one instance into the arguments, and empties their caches."""
        self._arguments_for = arguments_for
        self._put_tables = put_tables
        self._index = 0
        self.sizes = Sizes(instance.num_customers, instance.num_stations + 1, predecessors=0)
        self.struct = Struct(arguments_for(self.sizes))  # The first argument of `evaluate_route`.

    def turn_to(self, index: int) -> None:
        """Evaluate the routes of this instance of the batch from now on."""
        self._index = index
        if self._put_tables:
            self._put_tables(self.struct, index)

    def grow(self) -> None:
        """Enlarge the workspace, after an evaluation has returned OUTGROWN."""
        self.sizes = self.sizes.grown(OVERFLOWED)
        self.struct = Struct(self._arguments_for(self.sizes))
        self.turn_to(self._index)
