"""DEAP: a whole generation is one `decode_batch` call."""

import copy
import random
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from ..decoding.batch import decode_batch
from ..model.instance import Instance, require_instance
from ..search.crossover import order_crossover
from ..search.improve import improve_batch
from ..validation.extras import needs_extra
from .options import for_improving

with needs_extra("deap", "deap"):
    from deap.base import Toolbox


class BatchEvaluator:
    """A fitness function whose `map` decodes all individuals at once. An infeasible one gets ``(inf,)``.

    `options` go to `decode_batch`.
    """

    def __init__(self, instance: Instance, **options: Any) -> None:
        require_instance(instance)
        self.instance = instance
        self.options = options

    def register(self, toolbox: Toolbox) -> None:
        """Become the toolbox's `evaluate`, `map`, `breed` and `improve`."""
        toolbox.register("evaluate", self.evaluate)
        toolbox.register("map", self.map)
        toolbox.register("breed", self.breed)
        toolbox.register("improve", self.improve)

    def breed(self, pairs: Iterable[Sequence[Any]]) -> list[Any]:
        """Return a new individual for each pair of parents, all from one call of `order_crossover`.

        `random` seeds it.
        """
        parents = [parent for first, second in pairs for parent in (first, second)]
        if not parents:
            return []
        indices = [(index, index + 1) for index in range(0, len(parents), 2)]
        children = [copy.deepcopy(first) for first in parents[::2]]
        for child, order in zip(
            children, order_crossover(parents, indices, random.getrandbits(62)).tolist(), strict=True
        ):
            _set_order(child, order)
            if hasattr(child, "fitness") and child.fitness.valid:
                del child.fitness.values
        return children

    def improve(self, individuals: Iterable[Any], **options: Any) -> list[Any]:
        """Educate them in place, and set their fitnesses. `options` go to `improve_batch`; `random` seeds it."""
        individuals = list(individuals)
        options = {"seed": random.getrandbits(62), **for_improving(self.options, options)}
        better = improve_batch(self.instance, individuals, **options)
        for individual, order, cost in zip(individuals, better.perms.tolist(), better.costs.tolist(), strict=True):
            _set_order(individual, order)
            if hasattr(individual, "fitness"):
                individual.fitness.values = (cost,)
        return individuals

    def evaluate(self, individual: Sequence[int]) -> tuple[float]:
        return self._fitnesses([individual])[0]

    def map(self, function: Callable[..., Any], *iterables: Iterable[Any]) -> list[Any]:
        """Evaluate all individuals in one batch. For any function but `evaluate`, this is the built-in `map`."""
        while isinstance(function, partial) and not (function.args or function.keywords):  # As `register` wraps it.
            function = function.func
        if function == self.evaluate and len(iterables) == 1:
            return self._fitnesses(list(iterables[0]))
        return list(map(function, *iterables))

    def _fitnesses(self, individuals: list[Sequence[int]]) -> list[tuple[float]]:
        return [(cost,) for cost in decode_batch(self.instance, individuals, **self.options).costs.tolist()]


def _set_order(individual: Any, order: list[int]) -> None:
    for position, customer in enumerate(order):  # A slice would not do for every kind of individual.
        individual[position] = customer
