"""What a command reads: its instance, and a solution to start from or to check."""

import inspect
import math
import warnings
from argparse import Namespace
from contextlib import nullcontext
from importlib.resources import as_file, files
from typing import NamedTuple

from ..checker import check_solution, checked
from ..errors import InfeasibleError
from ..formats.instances import Loaded, load, read_instance
from ..formats.rounding import CONVENTIONS
from ..formats.solutions.routes import read_solution
from ..model.instance import Instance
from ..model.solution import Solution

_KEYWORDS = list(inspect.signature(read_instance).parameters)[1:]  # Each has a flag.


def load_instance(options: Namespace) -> Loaded:
    example = files("fpscp_gpu") / "three-towns.evrp"
    with nullcontext(options.instance) if options.instance else as_file(example) as path:
        return load(path, **{name: getattr(options, name) for name in _KEYWORDS})


class Given(NamedTuple):
    solution: Solution  # With the cost that the file states.
    cost: float | None  # The true one, unless it is infeasible.
    violation: str
    flag: str | None  # Of another rounding, under which it has the stated cost.
    remarks: list[str]


def load_given(instance: Instance, options: Namespace) -> Given:
    solution = read_solution(options.solution, instance)
    try:
        cost, violation = _drive(instance, solution)
    except ValueError as error:
        raise ValueError(f"{options.solution} does not fit {instance.name}: {error}") from None
    if math.isnan(solution.cost) or _is_stated(cost, solution):
        return Given(solution, cost, violation, None, [])
    if cost is not None and _is_stated(checked(instance, solution).distance, solution):
        return Given(solution, cost, violation, None, [f"the file states its distance: {solution.cost:.12g}"])
    for power in (-3, -2, -1, 1, 2, 3) if instance.has_fleet and cost is not None else ():
        if _is_stated((cost or 0) * 10.0**power, solution):  # As the files of public fleets do.
            return Given(
                solution, cost, violation, None, [f"the file states {10.0**power:g} times that: {solution.cost:.12g}"]
            )
    remarks = [] if cost is None else [f"the file states another cost: {solution.cost:.12g}"]
    for rounded, (description, flag) in CONVENTIONS.items():
        with warnings.catch_warnings(action="ignore"):  # They have been shown.
            other = load_instance(Namespace(**vars(options) | {"rounded": rounded})).instance
        if _is_stated(_drive(other, solution)[0], solution):
            remarks.append(f"the stated {solution.cost:.12g} is its cost if distances are {description}: pass {flag}")
            return Given(solution, cost, violation, flag, remarks)
    return Given(solution, cost, violation, None, remarks)


def _drive(instance: Instance, solution: Solution) -> tuple[float | None, str]:
    try:
        return check_solution(instance, solution), ""
    except InfeasibleError as violation:
        return None, str(violation)


def _is_stated(cost: float | None, solution: Solution) -> bool:
    return cost is not None and math.isclose(solution.cost, cost, rel_tol=1e-6, abs_tol=0.005)  # Files round costs.
