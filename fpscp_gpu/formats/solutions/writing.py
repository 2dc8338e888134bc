"""Writes solution files. Each has the oldest format that holds all of its plan."""

import json
import math
from collections.abc import Sequence
from typing import Any

from ...model.instance import Instance
from ...model.route_lists import as_solution, solution_for
from ...model.solution import Routes, per_route
from ..benchmarks.vrprep import vrprep_solution_lines
from ..output import exact, write_lines
from ..text import FilePath, path_of

SOLUTION_SUFFIXES = (".sol", ".json", ".xml")

JSON_VERSION = 1
FLEET_JSON_VERSION = 2
TRIPS_JSON_VERSION = 3  # A 0 within a route is a reload.


def write_solution(path: FilePath, solution: Routes, instance: Instance | None = None) -> None:
    """Write JSON if `path` ends in .json, VRP-REP XML for .xml, and otherwise CVRPLIB's form.

    `solution` is written whole or not at all.

    XML lists the own ids of `instance`, if that is given. Everything else has node numbers.
    """
    solution = solution_for(instance, solution) if instance else as_solution(solution)
    suffix = path_of(path).suffix.lower()
    cost = None if math.isnan(solution.cost) else solution.cost
    charges = solution.charges and per_route(solution, solution.charges)
    if suffix == ".xml":
        lines = list(vrprep_solution_lines(solution, instance))
    elif suffix == ".json":
        further = {"charges": charges, "distance": solution.distance, "timed": solution.timed or None}
        data: dict[str, Any] = {"version": JSON_VERSION, "cost": cost, "routes": solution.routes}
        if solution.vehicle_types is not None:  # An older reader would lose them, so it must refuse the file.
            data |= {
                "version": FLEET_JSON_VERSION,
                "vehicle_types": solution.vehicle_types,
                "unserved": solution.unserved,
            }
        if solution.reloads:
            data["version"] = TRIPS_JSON_VERSION
        lines = [
            json.dumps(data | {key: value for key, value in further.items() if value is not None}, allow_nan=False)
        ]
    else:
        lines = route_lines(solution.routes) + ([] if cost is None else [f"Cost {exact(cost)}"])
        if solution.timed and charges:  # In the paper's model both follow from the routes.
            lines += [
                f"Charges #{number}: {' '.join(map(exact, route[1:-1]))}" for number, route in enumerate(charges, 1)
            ]
            lines += [] if solution.distance is None else [f"Distance {exact(solution.distance)}"]
        if solution.vehicle_types is not None:
            lines.append(" ".join(["Vehicle types:", *map(str, solution.vehicle_types)]))
            lines.append(" ".join(["Unserved:", *map(str, solution.unserved)]))
        if solution.reloads:  # Without this, a reader that lacks the instance would see a route in each trip.
            lines.append(" ".join(["Trips per route:", *(str(len(trips)) for trips in solution.trips)]))
    write_lines(path, lines)


def route_lines(routes: Sequence[Sequence[object]]) -> list[str]:
    """Return CVRPLIB's lines for routes that start and end at the depot."""
    return [f"Route #{number}: {' '.join(map(str, route[1:-1]))}" for number, route in enumerate(routes, 1)]
