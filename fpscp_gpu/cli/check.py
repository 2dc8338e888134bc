"""`fpscp check`"""

import math
from argparse import Namespace
from functools import partial
from pathlib import Path

from ..checker import check_solution
from ..errors import InfeasibleError
from ..formats.instances import read_instance
from ..formats.solutions import SOLUTION_SUFFIXES, read_solution, write_solution
from ..instance import Instance
from ..solution import Solution
from .outputs import check_output
from .report import Report


def drive(instance: Instance, solution: Solution, path: Path) -> tuple[float | None, str]:
    """The true cost of the solution from `path`, or else the constraint that it breaks."""
    try:
        return check_solution(instance, solution), ""
    except InfeasibleError as violation:
        return None, str(violation)
    except ValueError as error:
        raise ValueError(f"{path} does not fit {instance.name}: {error}") from None


def run(options: Namespace) -> Report:
    if options.out:
        check_output("--out", options.out, SOLUTION_SUFFIXES, [options.instance])
    instance, given = read_instance(options.instance, rounded=options.rounded), read_solution(options.solution)
    cost, violation = drive(instance, given, options.solution)
    stated = None if math.isnan(given.cost) else given.cost
    facts = {"instance": instance.name, "feasible": not violation, "cost": cost, "stated_cost": stated}
    facts |= {"violation": violation or None, "routes": given.routes}
    if cost is None:
        return Report(facts, [f"infeasible: {violation}"], problem=f"{options.solution} is infeasible")
    lines = [f"feasible: {len(given.routes)} routes, cost {cost:.12g}"]
    if stated is not None and not math.isclose(stated, cost, rel_tol=1e-6, abs_tol=0.005):  # Files round their costs.
        lines.append(f"the file states another cost: {stated:.12g}")
    write = partial(write_solution, solution=Solution(cost, given.nodes))
    return Report(facts, lines, [(options.out, write)] if options.out else [])
