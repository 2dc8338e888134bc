"""Reads solution files: CVRPLIB's, JSON, and what other solvers write. Most use node numbers, with 0 for the depot."""

import bisect
import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, dropwhile, takewhile
from typing import Any

from ...model.instance import Instance, has_trips
from ...model.route_lists import as_solution, inner_depots
from ...model.solution import Solution, left_out
from ...wording import counted
from ..benchmarks.jd import JD_SOLUTION, read_jd_solution
from ..benchmarks.vrprep import read_vrprep_solution
from ..kinds import TABLE_KINDS, refuse_other_kinds, refuse_unknown_solution
from ..plans.plan_columns import plan_sheet_in, plan_sheet_of, refuse_if_a_sheet
from ..plans.sheets import Plan, PlanSheet
from ..tables.roles import Roles
from ..tables.workbooks import is_workbook
from ..text import NUMBER, FilePath, TextFile, quoted
from .writing import FLEET_JSON_VERSION, JSON_VERSION, TRIPS_JSON_VERSION
from .writing import write_solution as write_solution  # It was released from here.

_JSON_VERSIONS = JSON_VERSION, FLEET_JSON_VERSION, TRIPS_JSON_VERSION
_FLEET_FACT = re.compile(r"(vehicle types|unserved|trips per route)\s*:(.*)", re.IGNORECASE)
_ROUTE = re.compile(
    r"(?:route(?: for vehicle)?|(?P<vehicle>vehicle|truck|van|tour|trip))"
    r"\s*(?:(?:#|no\.?|nr\.?)\s*)?(?P<number>\d+)\s*:(?P<nodes>.*)",
    re.IGNORECASE,
)
_OTHER_ROUTE = re.compile(r"[^\W\d][^\d:]{0,40}\d+\W{0,3}:[\s,;|\[\]]*[A-Z]?\d[\s,;|\[\]A-Z\d]*")
_STATISTIC = re.compile(
    r"cost|load|dist|length|time|durat|demand|run|iter|gen|seed|energy|charge|value|best", re.IGNORECASE
)
_COST = re.compile(r"\[?cost\b\]?\s*[:=]?(.*)", re.IGNORECASE)
_CHARGES = re.compile(r"charges\s*#\s*\d+\s*:(.*)", re.IGNORECASE)
_DISTANCE = re.compile(r"distance\s+(\S+)", re.IGNORECASE)
_TOUR = re.compile(r"^\s*TOUR_SECTION\b", re.IGNORECASE | re.MULTILINE)
_ARROW = re.compile(r"-+>|→|=>|\s-\s")


def read_solution(path: FilePath, instance: Instance | None = None, *, columns: Any = None) -> Solution:
    """Read a solution without checking it. Its cost is the one that the file states, or NaN if none.

    `path` names the file. A sheet with a row per visit goes by the ids and vehicles of `instance`. Unknown ones are
    passed over with a warning, and times and amounts are left to be worked out again. `columns` says what the
    sheet's columns mean, as in `read_instance`.

    TSPLIB tours and VRP-REP XML list the instance file's own ids. Text may too, if they are not also node numbers.
    Without `instance`, the ids of a tour are taken
    to count from 1, and those in XML from 0.
    """
    roles = Roles(columns)
    roles.require_known(TABLE_KINDS)
    plan = read_plan(path, instance, roles)
    roles.warn_of_unused()
    for fault in plan.faults:
        warnings.warn(f"{fault}, so that is passed over", stacklevel=2)
    return plan.solution


def read_plan(path: FilePath, instance: Instance | None, roles: Roles, has_clock: bool | None = None) -> Plan:
    """Read a solution with all that its file states.

    `has_clock` says whether the instance's times are hours of the day, if that is known.
    """
    if is_workbook(path):
        return PlanSheet(plan_sheet_of(path, roles), instance, has_clock, roles).plan()
    refuse_other_kinds(file := TextFile(path), "a solution")
    faults: list[str] = []
    if file.text.lstrip().startswith("<"):
        solution = read_vrprep_solution(file, instance)
    elif JD_SOLUTION.search(file.text):
        solution = read_jd_solution(file, instance)
    elif sheet := plan_sheet_in(file, roles):
        return PlanSheet(sheet, instance, has_clock, roles).plan()
    elif _TOUR.search(file.text):
        solution = as_solution(_from_tour(file, instance))
    elif file.path.suffix.lower() == ".json" or re.match(r"\s*(\{|\[(?![A-Za-z]))", file.text):
        solution = _from_json(file, instance)
    else:
        try:
            solution = _with_a_route(file, _from_text(file, instance, faults))
        except ValueError:
            refuse_if_a_sheet(file, roles)
            refuse_unknown_solution(file)
            raise
    solution = as_solution(_with_a_route(file, solution))
    if instance and instance.has_fleet:
        solution = replace(solution, unserved=left_out(instance, solution.nodes))
    return Plan(solution, faults=tuple(faults))


def _with_a_route(file: TextFile, solution: Solution) -> Solution:
    if not (any(solution.nodes) or solution.unserved):
        raise file.error(1, "the file has no route; write lines like 'Route #1: 3 1 2' or '0,3,1,2,0'")
    return solution


def _joined(
    file: TextFile,
    cost: float,
    routes: list[list[int]],
    charges: list[list[float]] | None,
    distance: float | None,
    timed: bool,
    with_trips: Sequence[bool],
) -> Solution:
    """Join routes to a solution. In those `with_trips`, a depot between two stops is a reload."""
    if charges is not None and list(map(len, charges)) != list(map(len, routes)):
        raise ValueError(f"{file.path}: the charges do not match the routes; give one for each node of each route")
    nodes = [node for route in routes for node in [0, *route]]
    amounts = None if charges is None else [amount for route in charges for amount in [0.0, *route]]
    starts = accumulate((1 + len(route) for route in routes), initial=1)
    reloads = [
        start + at
        for start, route, has_reloads in zip(starts, routes, with_trips, strict=False)
        for at in (inner_depots(route) if has_reloads else ())
    ]
    return Solution(cost, nodes, amounts, distance, timed=timed, reloads=reloads)


def _from_tour(file: TextFile, instance: Instance | None) -> list[list[int]]:
    """Read the routes of a TSPLIB tour file. Each tour is a cycle that ends in -1, and may start anywhere."""
    numbers = {str(own_id): node for node, own_id in enumerate(instance.node_ids)} if instance else {}
    lines = dropwhile(lambda numbered: not _TOUR.match(numbered[1]), file.lines())
    tours: list[list[int]] = [[]]
    line = 1
    for line, text in takewhile(lambda numbered: numbered[1].upper() != "EOF", lines):
        for word in _TOUR.sub("", text).lstrip(": ").split():
            if (own_id := file.whole_number(line, word, "a node")) == -1:
                tours.append([])
            elif str(own_id) in numbers if instance else own_id > 0:
                tours[-1].append(numbers.get(str(own_id), own_id - 1))
            else:
                raise file.error(line, f"the tour visits {own_id}; use the ids of the instance file")
    if tours[-1]:
        raise file.error(line, "the tour is cut short; end it with -1")
    return [tour[tour.index(0) :] + tour[: tour.index(0)] if 0 in tour else tour for tour in tours]


def _from_text(file: TextFile, instance: Instance | None, faults: list[str]) -> Solution:
    numbers = _own_ids_if_used(file, instance)
    facts = dict[str, list[int]]()
    vehicles = list[int]()
    cost = math.nan
    routes = list[list[int]]()
    one_vehicles = set[int]()  # The routes whose lines say that they are no whole tour.
    charges = list[list[float]]()
    distance = None
    for line, text in file.lines():
        text = _ARROW.sub(" ", text.rstrip(",; \t"))
        words = re.split(r"\s*[,;]\s*|\s+", text)
        if route := _route_in(text):
            visited = _words(route["nodes"])
            one_vehicles.add(len(routes))
            vehicles.append(int(route["number"][:12]))
            if numbers:
                unknown = (word for word in visited if word not in numbers)
                faults += [f"{file.path}, line {line}: there is no stop {quoted(word)}" for word in unknown]
                routes.append([numbers[word] for word in visited if word in numbers])
            else:
                routes.append(_nodes(file, line, list(map(_node_number, visited))))
        elif fact := _FLEET_FACT.fullmatch(text):
            facts[fact[1].lower()] = _nodes(file, line, fact[2].split())
        elif numbers and _is_tour_of_ids(words, numbers):
            routes.append([numbers[word] for word in words])
        elif amounts := _CHARGES.fullmatch(text):
            charges.append([file.amount(line, word, "a charge") for word in amounts[1].split()])
        elif charges and (stated := _DISTANCE.fullmatch(text)):
            distance = file.amount(line, stated[1], "the distance")
        elif stated := _COST.fullmatch(text):
            cost = file.number(line, stated[1].strip(), "the cost")
        elif _OTHER_ROUTE.fullmatch(text) and not _STATISTIC.search(text.partition(":")[0]):
            raise file.error(
                line, f"{quoted(text)} looks like a route, and would be lost; start the line with 'Route #1:'"
            )
        elif len(words) > 2 and words[0] == words[-1] and not NUMBER.fullmatch(words[0]) and words[0].isalnum():
            raise file.error(
                line, f"{quoted(text)} has ids that are unknown; use the instance's, and pass the instance"
            )
        elif not NUMBER.fullmatch(words[0]):
            # A title or a solver's statistics have words; a damaged route has mostly numbers.
            if text.lower().startswith("route ") or sum(map(bool, map(NUMBER.fullmatch, words))) > max(
                1, len(words) // 2
            ):
                raise file.error(line, f"{quoted(text)} is no route; write it like 'Route #1: 3 1 2' or '0,3,1,2,0'")
        elif not routes and math.isnan(cost) and len(words) <= 2:
            cost = file.number(line, text, "the cost")
        else:
            routes.append(_nodes(file, line, words))
            if len(words) < 2 or routes[-1][0] or routes[-1][-1]:
                raise file.error(line, f"the route {quoted(text)} is cut short; start and end it with the depot, 0")
    if instance and not numbers and "vehicle types" not in facts:
        routes = _with_our_numbers(routes, instance)
    types = facts.get("vehicle types", _types_by_vehicle(vehicles, instance) if len(vehicles) == len(routes) else None)
    trips = facts.get("trips per route")
    if trips is not None and trips != [1 + len(inner_depots(route)) for route in routes]:
        raise ValueError(f"{file.path}: the trips per route do not match the routes; mend that line, or remove it")
    may_reload = trips is not None or (instance is not None and has_trips(instance))
    with_trips = [may_reload and (index in one_vehicles or len(routes) > 1) for index in range(len(routes))]
    timed = bool(charges) or "vehicle types" in facts or trips is not None
    solution = _joined(file, cost, routes, charges or None, distance, timed, with_trips)
    return _with_fleet(file, solution, routes, types, facts.get("unserved", []))


def _with_our_numbers(routes: list[list[int]], instance: Instance) -> list[list[int]]:
    """Renumber routes from another solver.

    VRPLIB's solutions count all depots before the customers. Ours would then visit a depot, which none may.
    """
    visited = {node for route in routes for node in route}
    further_depots = instance.num_depots - 1
    if instance.num_stations or visited.isdisjoint(instance.depots[1:]):
        return routes
    if (min(visited) <= further_depots and not has_trips(instance)) or max(visited) >= instance.num_nodes:
        return routes
    return [[max(node - further_depots, 0) for node in route] for route in routes]


def _types_by_vehicle(vehicles: list[int], instance: Instance | None) -> list[int] | None:
    """Return each route's type by the number of its vehicle.

    For a benchmark's fleet, whose vehicles are numbered and have no names, route k is vehicle k.
    """
    fleet = instance.fleet if instance else None
    if not fleet or any(kind.count is None or kind.name for kind in fleet) or len(set(vehicles)) < len(vehicles):
        return None
    ends = list(accumulate(kind.count or 0 for kind in fleet))
    return (
        [bisect.bisect_left(ends, number) for number in vehicles]
        if all(0 < number <= ends[-1] for number in vehicles)
        else None
    )


def _with_fleet(file: TextFile, solution: Solution, routes: list[list[int]], types: Any, unserved: Any) -> Solution:
    if not all(
        isinstance(listed, list) and all(type(item) is int and item >= 0 for item in listed)
        for listed in (types or [], unserved)
    ):
        raise ValueError(f"{file.path}: the vehicle types and the unserved must be lists of whole numbers from 0 up")
    if types is not None and len(types) != len(routes):
        raise ValueError(
            f"{file.path} has {counted(len(types), 'vehicle type')} for {counted(len(routes), 'route')}; give one for "
            "each"
        )
    used = None if types is None else [kind for kind, route in zip(types, routes, strict=True) if any(route)]
    return replace(solution, vehicle_types=used, unserved=unserved)


def _route_in(line: str) -> re.Match[str] | None:
    """Match a line that lists a route. A line like "Vehicle 1: load 20" is none."""
    route = _ROUTE.fullmatch(line)
    return None if route and route["vehicle"] and _STATISTIC.search(route["nodes"]) else route


def _words(route: str) -> list[str]:
    return re.findall(r"[^\s,\[\]]+", route)


def _is_tour_of_ids(words: list[str], numbers: dict[str, int]) -> bool:
    return len(words) > 2 and set(words) <= numbers.keys() and numbers[words[0]] == numbers[words[-1]] == 0


def _own_ids_if_used(file: TextFile, instance: Instance | None) -> dict[str, int]:
    """Return the node of each id, if the routes list the instance's own ids and cannot be meant as node numbers."""
    if instance is None:
        return {}
    numbers = {str(own_id): node for node, own_id in enumerate(instance.node_ids)}
    visited = set()
    for _, text in file.lines():
        text = _ARROW.sub(" ", text.rstrip(",; \t"))
        if route := _route_in(text):
            visited |= set(_words(route["nodes"]))
        elif _is_tour_of_ids(words := re.split(r"\s*[,;]\s*|\s+", text), numbers):
            visited |= set(words)
    are_node_numbers = all(word.isdecimal() and len(word) < 9 and int(word) < len(numbers) for word in visited)
    customers = {str(own_id) for own_id in instance.node_ids[1 : instance.num_customers + 1]}
    is_whole = customers <= visited or not any(word.isdecimal() for word in visited)
    # Yesterday's plan may have stops that are gone. But PyVRP's C0, C1 and so on are no ids.
    is_pyvrps = "C0" in visited - numbers.keys()
    are_mostly_known = 2 * len(visited & numbers.keys()) > len(visited) and not is_pyvrps
    are_too_high = all(word.isdecimal() and (len(word) > 8 or int(word) >= len(numbers)) for word in visited)
    return numbers if are_mostly_known and (is_whole or are_too_high) and not are_node_numbers else {}


def _node_number(word: str) -> str:
    """Return the number that a word of a route stands for.

    PyVRP prints its clients as C0, C1 and so on, and a bar for a return to the depot.
    """
    client = re.fullmatch(r"C(\d{1,9})", word, re.ASCII)
    return str(int(client[1]) + 1) if client else "0" if word == "|" else word


def _nodes(file: TextFile, line: int, words: list[str]) -> list[int]:
    nodes = [file.whole_number(line, word, "a node") for word in words]
    if min(nodes, default=0) < 0:
        raise file.error(line, f"a node is {min(nodes)}; use node numbers, with 0 for the depot")
    return nodes


def _from_json(file: TextFile, instance: Instance | None) -> Solution:
    data = file.json()
    data = data if isinstance(data, dict) else {"routes": data}
    routes = data.get("routes")
    cost = data.get("cost")
    version = data.get("version", JSON_VERSION)
    if version not in (*_JSON_VERSIONS, *map(str, _JSON_VERSIONS)):
        raise ValueError(f"{file.path} has format version {quoted(data['version'])}; update fpscp_gpu to read it")
    if not isinstance(routes, list):
        raise ValueError(f'{file.path} has no list of routes; write {{"routes": [[0, 3, 1, 2, 0]]}}')
    is_one_tour = bool(routes) and not any(isinstance(route, list) for route in routes)
    routes = [routes] if is_one_tour else routes
    for number, route in enumerate(routes, 1):
        if not isinstance(route, list) or not all(
            type(node) in (int, float) and node >= 0 and node % 1 == 0 for node in route
        ):
            raise ValueError(f"{file.path}, route {number} is {quoted(route)}; write a list of node numbers")
    charges = data.get("charges")
    distance = data.get("distance", "")
    if cost is not None and not _is_number(cost):
        raise ValueError(f"{file.path} states the cost {quoted(cost)}; write a finite number")
    if charges is not None and not (
        isinstance(charges, list) and all(isinstance(route, list) and all(map(_is_number, route)) for route in charges)
    ):
        raise ValueError(f"{file.path} has the charges {quoted(charges)}; write a list of numbers for each route")
    routes = [list(map(int, route)) for route in routes]
    distance = float(distance) if _is_number(distance) else None
    cost = math.nan if cost is None else float(cost)
    may_reload = version in (TRIPS_JSON_VERSION, str(TRIPS_JSON_VERSION)) or (
        instance is not None and has_trips(instance)
    )
    with_trips = [may_reload and not is_one_tour] * len(routes)
    solution = _joined(file, cost, routes, charges, distance, data.get("timed") is True, with_trips)
    return _with_fleet(file, solution, routes, data.get("vehicle_types"), data.get("unserved", []))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308
