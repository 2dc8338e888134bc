"""pymoo: a whole generation is one `decode_batch` call."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..decoding.batch import decode_batch
from ..generate import knn_permutations
from ..model.instance import Instance, require_instance
from ..model.result import Metrics
from ..search.crossover import order_crossover
from ..search.improve import improve_batch
from ..validation.arguments import one_of, whole_number
from ..validation.extras import needs_extra
from .options import for_improving

with needs_extra("pymoo", "pymoo"):
    from pymoo.core.crossover import Crossover
    from pymoo.core.problem import Problem
    from pymoo.core.repair import Repair
    from pymoo.core.sampling import Sampling


class RoutingProblem(Problem):
    """Minimise the decoded cost over orders of 0..n-1. An infeasible order violates the one constraint.

    `objectives` may name "cost" and any of `BatchResult.metrics`. `options` go to `decode_batch`.
    """

    objectives: tuple[str, ...] = ("cost",)  # Older pickles lack it.

    def __init__(self, instance: Instance, *, objectives: Sequence[str] = ("cost",), **options: Any) -> None:
        require_instance(instance)
        self.objectives = (objectives,) if isinstance(objectives, str) else tuple(objectives)
        for name in self.objectives or [None]:
            one_of("each of objectives", name, ("cost", *Metrics._fields))
        n = instance.num_customers
        super().__init__(n_var=n, n_obj=len(self.objectives), n_ieq_constr=1, xl=0, xu=n - 1, vtype=int)
        self.instance = instance
        self.options = options | {"metrics": True} if self.objectives != ("cost",) else options

    def _evaluate(self, x: NDArray[Any], out: dict[str, Any], *_args: Any, **_kwargs: Any) -> None:
        try:
            result = decode_batch(self.instance, x, **self.options)
        except ValueError as error:
            if not str(error).startswith("row "):
                raise
            raise ValueError(
                f"the algorithm proposed something that is no permutation ({str(error).partition(';')[0]}); give it "
                "permutation operators: GA(sampling=KnnSampling(), crossover=BatchOrderCrossover(), "
                "mutation=InversionMutation())"
            ) from None
        columns = [result.costs if name == "cost" else getattr(result.metrics, name) for name in self.objectives]
        out["F"] = np.where(result.feasible[:, None], np.column_stack(columns), np.inf)
        out["G"] = np.where(result.feasible, 0.0, 1.0)


class KnnSampling(Sampling):
    """Draws a first population by `knn_permutations`, with the algorithm's own seed."""

    def __init__(self, k: int = 2) -> None:
        super().__init__()
        self.k = whole_number("k", k, 1)

    def _do(self, problem: RoutingProblem, n_samples: int, *_args: Any, **kwargs: Any) -> NDArray[np.int64]:
        walks = knn_permutations(problem.instance, n_samples, self.k, seed=kwargs.get("random_state"))
        return walks.astype(np.int64) - 1


class BatchOrderCrossover(Crossover):
    """Breeds two children for each pair of parents, all from one call of `order_crossover`. `options` are pymoo's."""

    def __init__(self, **options: Any) -> None:
        super().__init__(n_parents=2, n_offsprings=2, **options)

    def _do(self, _problem: RoutingProblem, x: NDArray[Any], *_args: Any, **kwargs: Any) -> NDArray[Any]:
        rows = np.arange(2 * x.shape[1], dtype=np.int64)
        parents = np.c_[rows, np.roll(rows, x.shape[1])]
        return order_crossover(x.reshape(len(rows), -1), parents, kwargs.get("random_state")).reshape(x.shape)


class ImprovingRepair(Repair):
    """Educates each new order with `improve_batch`, on the problem's back end and seeded by the algorithm.

    `options` go to that call.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.options = options

    def _do(self, problem: RoutingProblem, x: NDArray[Any], **kwargs: Any) -> NDArray[Any]:
        # pymoo hands an operator's own repair no generator. The orders themselves follow from the algorithm's.
        seed = kwargs.get("random_state") or zlib.crc32(np.asarray(x, np.int64).tobytes())
        options = {"seed": seed, **for_improving(getattr(problem, "options", {}), self.options)}
        return improve_batch(problem.instance, x, **options).perms
