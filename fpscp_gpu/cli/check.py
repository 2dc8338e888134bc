"""`fpscp check` drives a solution, and reports its cost or what it breaks."""

import math
from argparse import Namespace

from ..decoding.left_out import why_left_out
from ..formats.rounding import rounding_of
from ..formats.solutions.writing import SOLUTION_SUFFIXES
from ..wording import counted, readable
from .inputs import load_given
from .outputs import fleet_facts, in_own_ids, itinerary_files, load_for, solution_files
from .report import Report, in_clock_times
from .summary import add_vehicles


def run(options: Namespace) -> Report:
    loaded = load_for(options, SOLUTION_SUFFIXES)
    instance = loaded.instance
    given = load_given(loaded, options)
    solution, true = given.solution, given.true
    violations = [in_clock_times(violation) if loaded.has_clock else violation for violation in given.violations]
    facts = {
        "instance": instance.name,
        "feasible": not violations,
        "cost": given.cost,
        "stated_cost": None if math.isnan(solution.cost) else solution.cost,
        "violation": given.violations[0] if violations else None,
        "violations": violations,
        "remarks": given.remarks,
        "routes": solution.routes,
        "route_ids": in_own_ids(instance, solution),
        "rounding": rounding_of(instance),
        "flag_for_stated_cost": given.flag,
    }
    remarks = [f"distances are {rounding_of(instance)}", *loaded.description, *given.remarks]
    if true is None or given.timetable is None:
        return Report(
            facts | fleet_facts(None),
            [*(f"infeasible: {violation}" for violation in violations), *remarks],
            problem=f"{options.solution} is infeasible",
        )
    lines = [f"feasible: {counted(len(true.routes), 'route')}, cost {readable(true.cost)}"]
    if instance.is_timed and true.distance is not None:
        lines.append(f"{counted(len(true.routes), 'vehicle')}, distance {readable(true.distance)}")
    report = Report(facts | fleet_facts(true), lines, has_clock=loaded.has_clock)
    report.facts["route_ids"] = in_own_ids(instance, true)
    reasons = why_left_out(instance, true, is_by_hand=True)
    add_vehicles(report, instance, given.timetable, reasons)
    report.lines += remarks
    report.files = solution_files(options, instance, true) + itinerary_files(options, loaded, given.timetable, reasons)
    return report
