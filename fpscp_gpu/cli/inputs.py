"""What a command reads: its instance, and a solution to start from or to check."""

import inspect
import math
import warnings
from argparse import Namespace
from contextlib import nullcontext
from importlib.resources import as_file, files
from typing import NamedTuple

from ..checker.driving import drive
from ..checker.statements import Stated, Wording
from ..formats.instances import PER_CUSTOMER, Loaded, load, read_instance
from ..formats.plans.sheets import Plan
from ..formats.plans.timetable import Timetable, timetable_from
from ..formats.rounding import CONVENTIONS
from ..formats.solutions.routes import read_plan
from ..model.instance import Instance
from ..model.solution import Solution

_KEYWORDS = [name for name in inspect.signature(read_instance).parameters if name not in ("path", *PER_CUSTOMER)]


def load_instance(options: Namespace) -> Loaded:
    example = files("fpscp_gpu") / "three-towns.evrp"
    with nullcontext(options.instance) if options.instance else as_file(example) as path:
        loaded = load(path, **{name: getattr(options, name) for name in _KEYWORDS})
    if not options.solution:  # Otherwise some lines may be for that.
        loaded.roles.warn_of_unused()
    return loaded


class Given(NamedTuple):
    solution: Solution  # With the cost that the file states.
    timetable: Timetable | None  # As it has been driven, unless it is infeasible.
    violations: list[str]
    remarks: list[str]
    flag: str | None = None  # Of another rounding, under which it has the stated cost.

    @property
    def true(self) -> Solution | None:
        return self.timetable.solution if self.timetable else None

    @property
    def cost(self) -> float | None:
        return self.true.cost if self.true else None


def load_given(loaded: Loaded, options: Namespace) -> Given:
    instance = loaded.instance
    plan = read_plan(options.solution, instance, loaded.roles, loaded.has_clock)
    loaded.roles.warn_of_unused()
    wording = _wording(loaded, plan) if loaded.description or plan.labels else None
    try:
        journey = drive(instance, plan.solution, plan.stated, wording)
    except ValueError as error:
        raise ValueError(f"{options.solution} does not fit {instance.name}: {error}") from None
    violations = [*plan.faults, *journey.violations]
    timetable = None if violations else timetable_from(instance, plan.solution, journey, loaded.has_clock, plan.stated)
    given = Given(plan.solution, timetable, violations, _remarks_on_a_sheet(instance, plan, bool(journey.violations)))
    return _held_against_its_stated_cost(instance, given, options)


def _wording(loaded: Loaded, plan: Plan) -> Wording:
    """Return how violations are to name things, which is by the user's own ids."""
    instance = loaded.instance
    return Wording(
        node=lambda node: f"stop {instance.node_ids[node]}",
        customer=lambda node: f"customer {instance.node_ids[node]}",
        route=lambda number: f"route {plan.labels[number - 1] if plan.labels else number}",
        lists_everyone=True,
        energy_unit=" kWh" if loaded.units.has_kilowatt_hours or loaded.units.has_kilometres else "",
    )


def _remarks_on_a_sheet(instance: Instance, plan: Plan, is_infeasible: bool) -> list[str]:
    ignored = list(plan.ignored)
    if plan.stated and any(route.leaves is not None for route in plan.stated):
        ignored.append("every departure but the one from the depot")
    remarks = [f"not checked, but worked out anew or passed over: {', '.join(ignored)}"] if ignored else []
    if plan.stated and is_infeasible:
        unstated = [Stated(vehicle_types=route.vehicle_types) for route in plan.stated]
        if not drive(instance, plan.solution, unstated).violations:
            remarks.append(
                "the routes would hold with other departures or amounts; empty those cells to have them chosen"
            )
    return remarks


def _held_against_its_stated_cost(instance: Instance, given: Given, options: Namespace) -> Given:
    solution = given.solution
    cost = given.cost
    if math.isnan(solution.cost) or _is_stated(cost, solution):
        return given
    if given.true and _is_stated(given.true.distance, solution):
        return given._replace(remarks=[f"the file states its distance: {solution.cost:.12g}"])
    for power in (-3, -2, -1, 1, 2, 3) if instance.has_fleet and cost is not None else ():
        if _is_stated((cost or 0) * 10.0**power, solution):  # As the files of public fleets do.
            return given._replace(remarks=[f"the file states {10.0**power:g} times that: {solution.cost:.12g}"])
    remarks = [] if cost is None else [f"the file states another cost: {solution.cost:.12g}"]
    for rounded, (description, flag) in CONVENTIONS.items():
        with warnings.catch_warnings(action="ignore"):  # They have been shown.
            other = drive(load_instance(Namespace(**vars(options) | {"rounded": rounded})).instance, solution)
        if not other.violations and _is_stated(other.cost, solution):
            remarks.append(f"the stated {solution.cost:.12g} is its cost if distances are {description}: pass {flag}")
            return given._replace(remarks=remarks, flag=flag)
    return given._replace(remarks=remarks)


def _is_stated(cost: float | None, solution: Solution) -> bool:
    return cost is not None and math.isclose(solution.cost, cost, rel_tol=1e-6, abs_tol=0.005)  # Files round costs.
