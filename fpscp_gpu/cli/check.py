"""`fpscp check`"""

import math
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..checker import checked
from ..formats.rounding import rounding_of
from ..formats.solutions.routes import SOLUTION_SUFFIXES, write_solution
from .given import load_given
from .inputs import load_instance
from .outputs import check_drawings, check_output, fleet_facts, in_own_ids, inputs_of, itinerary_files
from .report import Report, in_clock_times


def run(options: Namespace) -> Report:
    for path in options.out:
        check_output("--out", path, SOLUTION_SUFFIXES, inputs_of(options))
    loaded = load_instance(options)
    instance = loaded.instance
    check_drawings(options, instance)
    solution, cost, violation, flag, remarks = load_given(instance, options)
    facts = {
        "instance": instance.name,
        "feasible": not violation,
        "cost": cost,
        "stated_cost": None if math.isnan(solution.cost) else solution.cost,
        "violation": violation or None,
        "routes": solution.routes,
        "route_ids": in_own_ids(instance, solution),
        "rounding": rounding_of(instance),
        "flag_for_stated_cost": flag,
    }
    remarks = [f"distances are {rounding_of(instance)}", *loaded.description, *remarks]
    if cost is None:
        return Report(
            facts | fleet_facts(None),
            [f"infeasible: {in_clock_times(violation) if loaded.has_clock else violation}", *remarks],
            problem=f"{options.solution} is infeasible",
        )
    true = checked(instance, solution)
    lines = [f"feasible: {len(true.routes)} routes, cost {cost:.12g}"]
    if instance.is_timed:
        lines.append(f"{len(true.routes)} vehicles, distance {true.distance:.12g}")
    write: Callable[[Path], object] = partial(write_solution, solution=true, instance=instance)
    return Report(
        facts | fleet_facts(true),
        lines + remarks,
        [(path, write) for path in options.out] + itinerary_files(options, loaded, true),
    )
