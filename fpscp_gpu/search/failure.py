"""What `solve` says when it has no solution. It claims only what is proven."""

import numpy as np
from numpy.typing import NDArray

from ..decoding.fixed_routes import route_costs
from ..engines.choice import engine_for
from ..engines.evaluation import ONE_ROUTE
from ..engines.reasons import MOST_IN_FULL, company_may_help, joined, named, overloads, prizes_hint, required
from ..errors import InfeasibleError
from ..model.instance import Instance, vehicles_of
from ..runtime.outcome import SOLVED
from ..runtime.rows import Rows
from .population import Population


def refuse_the_impossible(instance: Instance, method: str) -> None:
    """Raise if the instance provably has no solution.

    Mostly, a customer whom no route of their own can serve cannot be served at all.
    """
    customers = required(instance, np.arange(1, instance.num_customers + 1, dtype=np.int64))
    if not company_may_help(instance) and method != "ss-fr-fla":
        for vehicle_type, vehicle in enumerate(vehicles_of(instance)):
            request = ONE_ROUTE._replace(vehicle_type=vehicle_type)
            rows = Rows(customers[:, None], instance.num_customers)
            if vehicle.count != 0 and len(customers):
                customers = customers[
                    engine_for(instance).decode_heuristically(instance, request, rows).status != SOLVED
                ]
                costs = route_costs(instance, customers[:, None], backend="cpu", vehicle_type=vehicle_type)
                customers = customers[np.isinf(costs)]
        if len(customers):
            raise InfeasibleError(f"no solution exists: no route serves {_blame(instance, customers, method)}")
    elif reasons := overloads(instance, customers):
        raise InfeasibleError(f"no solution exists: {joined(reasons)}")


def why_none_was_found(instance: Instance, method: str, population: Population) -> str:
    best = population.bests()[0]
    absent = population.fewest_absent()
    stranded = best.only(best.costs >= population.data.penalty).giant_tour
    lost: NDArray[np.integer] = np.sort(np.array(absent or stranded, np.int64))
    lost = unservable_alone = required(instance, lost) if len(required(instance, lost)) else lost
    for vehicle_type, vehicle in enumerate(vehicles_of(instance)):
        if vehicle.count != 0 and len(unservable_alone):
            charging = "fr-fla" if method == "fp-fla" else method
            costs = route_costs(
                instance, unservable_alone[:, None], method=charging, backend="cpu", vehicle_type=vehicle_type
            )
            unservable_alone = unservable_alone[np.isinf(costs)]
    if len(unservable_alone):
        company = ". Here a route with other customers may still exist" if company_may_help(instance) else ""
        return f"taken alone, no route serves {_blame(instance, unservable_alone, method)}{company}"
    names = ", ".join(named(instance, customer) for customer in lost[:MOST_IN_FULL].tolist())
    counts = [f"{vehicle.count} of {vehicle.name}" for vehicle in vehicles_of(instance) if vehicle.count is not None]
    if absent and counts:
        cause = f"in its best try the fleet ({', '.join(counts)}) runs out of vehicles, with {len(lost)} left over"
        return f"{cause}: {names}. A longer search may find room for them{prizes_hint(instance)}"
    return f"its best try has no feasible route for {names}, though each could be served alone; search for longer"


def _blame(instance: Instance, customers: NDArray[np.integer], method: str) -> str:
    """Name the customers whom no route of their own serves, with the reasons."""
    reasons = engine_for(instance, method).explain(instance, customers, 1, method)
    noun = "customers" if len(customers) > 1 else "customer"
    return f"{noun} {', '.join(map(str, customers))}; {reasons}"
