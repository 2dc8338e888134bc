"""The parts of a report that `decode` and `solve` share."""

import math
from argparse import Namespace
from functools import partial
from typing import Any

from .. import plot
from ..checker.journey import break_starts, trip_of
from ..decoding.left_out import why_left_out
from ..formats.instances import Loaded
from ..formats.plans.legend import Legend
from ..formats.plans.timetable import Timetable, timetable_of
from ..formats.rounding import rounding_of
from ..formats.solutions.writing import route_lines
from ..model.instance import Instance, has_day_rules, vehicles_of
from ..model.solution import Solution
from ..wording import counted, readable
from .inputs import Given
from .outputs import fleet_facts, in_own_ids, itinerary_files
from .report import Report

_MOST_VIOLATIONS = 20
_NOTHING = 1e-7  # Of the battery.


def introduce(loaded: Loaded) -> Report:
    instance = loaded.instance
    facts = {"instance": instance.name, "customers": instance.num_customers, "stations": instance.num_stations}
    facts |= {"rounding": rounding_of(instance), "cost": None, "routes": None, "route_ids": None} | fleet_facts(None)
    sizes = counted(instance.num_customers, "customer"), counted(instance.num_stations, "station")
    lines = [
        f"instance   {instance.name}: {', '.join(sizes)}",
        f"distances  {rounding_of(instance)}",
        *loaded.description,
    ]
    return Report(facts, lines, has_clock=loaded.has_clock)


def add_routes(report: Report, loaded: Loaded, best: Solution, options: Namespace) -> None:
    instance = loaded.instance
    report.facts |= {"cost": best.cost, "routes": best.routes, "route_ids": in_own_ids(instance, best)}
    report.facts |= fleet_facts(best)
    if instance.is_timed and best.distance is not None:
        report.lines += [f"vehicles   {len(best.routes)}", f"distance   {readable(best.distance)}"]
    in_ids = [[instance.node_ids[node] for node in route] for route in best.routes]
    report.lines += route_lines(in_ids if options.ids else best.routes)
    if instance.has_fleet or options.itinerary:
        timetable, reasons = timetable_of(instance, best, loaded.has_clock), why_left_out(instance, best)
        report.files += itinerary_files(options, loaded, timetable, reasons)
        add_vehicles(report, instance, timetable, reasons)
    report.lines += idle_stops(instance, best)
    if options.plot:
        report.files.append((options.plot, partial(plot.save_solution, instance, best)))


def add_vehicles(report: Report, instance: Instance, timetable: Timetable, reasons: dict[int, str]) -> None:
    """Report what each vehicle of a fleet does, and who is left out for which reason."""
    solution = timetable.solution
    if solution.vehicle_types is None:
        return
    summaries = []
    for number, (_, vehicle, own) in enumerate(timetable.routes, 1):
        route = [visit.node for visit in own]
        is_electric = vehicle.battery_capacity < math.inf
        summary: dict[str, Any] = {
            "name": vehicle.name,
            "stops": sum(0 < node <= instance.num_customers for node in route),
            "distance": math.fsum(instance.legs(route[:-1], route[1:])[0]),
            "hours": own[-1].departure - own[0].arrival,
            "energy": own[0].charge + sum(visit.charged for visit in own) - own[-1].charge if is_electric else None,
        }
        energy = f"energy {summary['energy']:.1f}" if is_electric else "no battery"
        time = f"{summary['hours']:.2f} hours" if report.has_clock else f"time {summary['hours']:.1f}"
        driven = f"{counted(summary['stops'], 'stop')}, distance {summary['distance']:.1f}"
        if has_day_rules(instance):
            begins = min(break_starts(own), default=None)
            summary |= {"trips": trip_of(own[-1]), "break_start": begins}
            driven = f"{summary['trips']} trips, {driven}" if summary["trips"] > 1 else driven
            if begins is not None:
                time += f", break at {Legend(report.has_clock).departure(begins)}"
        report.lines.append(f"vehicle #{number}: {vehicle.name}, {driven}, {time}, {energy}")
        summaries.append(summary)
    unserved_ids = [instance.node_ids[customer] for customer in solution.unserved]
    report.facts |= {"vehicle_types": solution.vehicle_types, "vehicle_summaries": summaries}
    report.facts |= {"unserved": solution.unserved, "unserved_ids": unserved_ids}
    if unserved_ids:
        report.facts["unserved_reasons"] = [reasons[customer] for customer in solution.unserved]
        listed = (f"{instance.node_ids[customer]} ({reasons[customer]})" for customer in solution.unserved)
        report.lines.append(f"left out   {len(unserved_ids)}: {', '.join(listed)}")


def idle_stops(instance: Instance, solution: Solution) -> list[str]:
    """Point out stops that charge nothing.

    A way through a station can be shorter than the road that a routing server prefers.
    """
    least = _NOTHING * min(*(vehicle.battery_capacity for vehicle in vehicles_of(instance)), 1e300)
    visits = zip(solution.nodes, solution.charges or [], strict=False)
    count = sum(node > instance.num_customers and charge <= least for node, charge in visits)
    if not count:
        return []
    stops = "1 stop charges" if count == 1 else f"{count} stops charge"
    cause = "the way through the station is shorter"
    if any(vehicle.has_break for vehicle in vehicles_of(instance)):
        cause += ", or the break is there"
    return [f"note       {stops} nothing, since {cause}; a --stop-cost discourages that"]


def add_saving(report: Report, best: Solution, given: Given) -> None:
    before = given.cost
    report.lines += given.remarks
    if before is None:
        violation = given.violations[0]
        report.facts |= {"given_cost": None, "saving": None, "violation": violation}
        report.lines.append(f"saving     none to state, since the given solution is infeasible: {violation}")
        report.lines += [f"           also, {other}" for other in given.violations[1:_MOST_VIOLATIONS]]
        return
    saving = before - best.cost if abs(before - best.cost) > 1e-9 * before else 0.0
    report.facts |= {"given_cost": before, "saving": saving, "violation": None}
    report.lines.append(
        f"saving     {saving:.6g} ({saving / (before or 1):.2%}) on the given cost of {readable(before)}"
    )
