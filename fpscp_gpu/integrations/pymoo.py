"""pymoo: a whole generation is one `decode_batch` call."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..decoding.batch import decode_batch
from ..generate import knn_permutations
from ..model.instance import Instance, require_instance
from ..search.improve import improve_batch
from ..validation.arguments import whole_number
from ..validation.extras import needs_extra

with needs_extra("pymoo", "pymoo"):
    from pymoo.core.problem import Problem
    from pymoo.core.repair import Repair
    from pymoo.core.sampling import Sampling


class RoutingProblem(Problem):
    """Minimise the decoded distance over orders of 0..n-1. An infeasible order violates the one constraint.

    `options` go to `decode_batch`.
    """

    def __init__(self, instance: Instance, **options: Any) -> None:
        require_instance(instance)
        n = instance.num_customers
        super().__init__(n_var=n, n_obj=1, n_ieq_constr=1, xl=0, xu=n - 1, vtype=int)
        self.instance = instance
        self.options = options

    def _evaluate(self, x: NDArray[Any], out: dict[str, Any], *_args: Any, **_kwargs: Any) -> None:
        try:
            result = decode_batch(self.instance, x, **self.options)
        except ValueError as error:
            if not str(error).startswith("row "):
                raise
            raise ValueError(
                f"the algorithm proposed something that is no permutation ({str(error).partition(';')[0]}); give it "
                "permutation operators: GA(sampling=KnnSampling(), crossover=OrderCrossover(), "
                "mutation=InversionMutation())"
            ) from None
        out["F"] = result.costs
        out["G"] = np.where(result.feasible, 0.0, 1.0)


class KnnSampling(Sampling):
    """A first population from `knn_permutations`, drawn with the algorithm's own seed."""

    def __init__(self, k: int = 2) -> None:
        super().__init__()
        self.k = whole_number("k", k, 1)

    def _do(self, problem: RoutingProblem, n_samples: int, *_args: Any, **kwargs: Any) -> NDArray[np.int64]:
        walks = knn_permutations(problem.instance, n_samples, self.k, seed=kwargs.get("random_state"))
        return walks.astype(np.int64) - 1


class ImprovingRepair(Repair):
    """Educates each new order with `improve_batch`, seeded by the algorithm. `options` go to that call."""

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.options = options

    def _do(self, problem: RoutingProblem, x: NDArray[Any], **kwargs: Any) -> NDArray[Any]:
        options: dict[str, Any] = {"seed": kwargs.get("random_state")} | self.options
        return improve_batch(problem.instance, x, **options).perms
