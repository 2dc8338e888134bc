"""Finds why a plan leaves a customer out, as far as a route of their own can tell."""

import math
from collections import Counter

import numpy as np

from ..engines.general.explain import obstacles
from ..model.instance import Instance, pooled_counts, pooled_types, vehicles_of
from ..model.solution import Solution
from .fixed_routes import route_costs


def why_left_out(instance: Instance, solution: Solution, is_by_hand: bool = False) -> dict[int, str]:
    """Return for each unserved customer one of the reasons that `SearchResult.left_out` lists.

    Nobody has searched for room in a plan that `is_by_hand`, so there only what rules a customer out is a reason.
    """
    if not solution.unserved or instance.prizes is None:
        return {}
    customers = np.array(solution.unserved, np.int64)
    counts = pooled_counts(instance)
    kinds = [kind for kind in range(len(vehicles_of(instance))) if counts[kind]]
    alone = {kind: route_costs(instance, customers[:, None], vehicle_type=kind, backend="cpu") for kind in kinds}
    used = Counter(pooled_types(instance, solution.vehicle_types or ()))
    nobody = np.full(len(customers), math.inf, np.float64)
    least = np.min([nobody, *alone.values()], axis=0)
    least_spare = np.min([nobody, *(alone[kind] for kind in kinds if used[kind] < counts[kind])], axis=0)
    prizes = instance.prizes[customers - 1]
    reasons = np.select([least_spare < prizes, least < prizes], ["not placed", "no vehicle left"], "too dear")
    found = dict(zip(solution.unserved, reasons.tolist(), strict=True))
    if is_by_hand:
        found = dict.fromkeys(found, "not in the plan")
    unservable = customers[np.isinf(least)]
    return found | dict(zip(unservable.tolist(), obstacles(instance, unservable, kinds), strict=True))
