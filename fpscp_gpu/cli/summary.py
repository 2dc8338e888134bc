"""The parts of a report that `decode` and `solve` share."""

from argparse import Namespace
from functools import partial

from .. import plot
from ..formats.instances import Loaded
from ..formats.rounding import rounding_of
from ..formats.solutions.routes import route_lines
from ..instance import Instance
from ..solution import Solution
from .given import Given
from .outputs import fleet_facts, in_own_ids, itinerary_files
from .report import Report

_NOTHING = 1e-7  # Of the battery.


def introduce(loaded: Loaded) -> Report:
    instance = loaded.instance
    facts = {"instance": instance.name, "customers": instance.num_customers, "stations": instance.num_stations}
    facts |= {"rounding": rounding_of(instance), "cost": None, "routes": None, "route_ids": None} | fleet_facts(None)
    lines = [
        f"instance   {instance.name}: {instance.num_customers} customers, {instance.num_stations} stations",
        f"distances  {rounding_of(instance)}",
        *loaded.description,
    ]
    return Report(facts, lines, has_clock=loaded.has_clock)


def add_routes(report: Report, loaded: Loaded, best: Solution, options: Namespace) -> None:
    instance = loaded.instance
    report.files += itinerary_files(options, loaded, best)
    report.facts |= {"cost": best.cost, "routes": best.routes, "route_ids": in_own_ids(instance, best)}
    report.facts |= fleet_facts(best)
    if instance.is_timed:
        report.lines += [f"vehicles   {len(best.routes)}", f"distance   {best.distance:.12g}"]
    report.lines += route_lines(report.facts["route_ids" if options.ids else "routes"])
    report.lines += idle_stops(instance, best)
    if options.plot:
        report.files.append((options.plot, partial(plot.save_solution, instance, best)))


def idle_stops(instance: Instance, solution: Solution) -> list[str]:
    """A way through a station can be shorter than the road that a routing server prefers."""
    least = _NOTHING * min(instance.battery_capacity, 1e300)
    visits = zip(solution.nodes, solution.charges or [], strict=False)
    count = sum(node > instance.num_customers and charge <= least for node, charge in visits)
    if not count:
        return []
    stops = "1 stop charges" if count == 1 else f"{count} stops charge"
    return [f"note       {stops} nothing, since the way through the station is shorter; a --stop-cost discourages that"]


def add_saving(report: Report, best: Solution, given: Given) -> None:
    before, violation = given.cost, given.violation
    report.lines += given.remarks
    if before is None:
        report.facts |= {"given_cost": None, "saving": None, "violation": violation}
        report.lines.append(f"saving     none to state, since the given solution is infeasible: {violation}")
        return
    saving = before - best.cost if abs(before - best.cost) > 1e-9 * before else 0.0
    report.facts |= {"given_cost": before, "saving": saving, "violation": None}
    report.lines.append(f"saving     {saving:.6g} ({saving / (before or 1):.2%}) on the given cost of {before:.12g}")
