"""DEAP: a whole generation is one `decode_batch` call."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from ..decoding import decode_batch
from ..instance import Instance, require_instance
from ..validation.extras import needs_extra

with needs_extra("deap", "deap"):
    from deap.base import Toolbox


class BatchEvaluator:
    """A fitness function whose `map` decodes all individuals at once. An infeasible one gets ``(inf,)``.

    `options` go to `decode_batch`.
    """

    def __init__(self, instance: Instance, **options: Any) -> None:
        require_instance(instance)
        self.instance, self.options = instance, options

    def register(self, toolbox: Toolbox) -> None:
        """Become the toolbox's `evaluate` and `map`."""
        toolbox.register("evaluate", self.evaluate)
        toolbox.register("map", self.map)

    def evaluate(self, individual: Sequence[int]) -> tuple[float]:
        return self._fitnesses([individual])[0]

    def map(self, function: Callable[..., Any], *iterables: Iterable[Any]) -> list[Any]:
        """Like the built-in, which it also is for any function but `evaluate`."""
        while isinstance(function, partial) and not (function.args or function.keywords):  # As `register` wraps it.
            function = function.func
        if function == self.evaluate and len(iterables) == 1:
            return self._fitnesses(list(iterables[0]))
        return list(map(function, *iterables))

    def _fitnesses(self, individuals: list[Sequence[int]]) -> list[tuple[float]]:
        return [(cost,) for cost in decode_batch(self.instance, individuals, **self.options).costs.tolist()]
