"""Solution files: CVRPLIB's, the comma-separated form, and JSON. All use node numbers, with 0 for the depot."""

import json
import math
import re
from collections.abc import Sequence
from itertools import dropwhile, takewhile
from pathlib import Path

from ..instance import Instance
from ..solution import Routes, Solution
from ..validation.routes import as_solution
from .kinds import refuse_other_kinds
from .output import exact, write_lines
from .text import NUMBER, FilePath, TextFile, quoted

SOLUTION_SUFFIXES = (".sol", ".json")

_JSON_VERSION = 1
_ROUTE = re.compile(r"route\s*(?:#\s*)?\d+\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"\[?cost\b\]?\s*[:=]?(.*)", re.IGNORECASE)
_TOUR = re.compile(r"^\s*TOUR_SECTION\b", re.IGNORECASE | re.MULTILINE)
_ARROW = re.compile(r"-+>|→|=>|\s-\s")


def read_solution(path: FilePath, instance: Instance | None = None) -> Solution:
    """Read a solution without checking it. Its cost is the one that the file states, or NaN if none.

    A TSPLIB tour lists the instance file's own ids. Without `instance`, the depot's is taken to be 1.
    """
    refuse_other_kinds(file := TextFile(path), "a solution")
    if _TOUR.search(file.text):
        cost, routes = math.nan, _from_tour(file, instance)
    elif file.path.suffix.lower() == ".json" or re.match(r"\s*(\{|\[(?![A-Za-z]))", file.text):
        cost, routes = _from_json(file)
    else:
        cost, routes = _from_text(file)
    if len(nodes := as_solution(routes).nodes) == 1:
        raise file.error(1, "the file has no route; write lines like 'Route #1: 3 1 2' or '0,3,1,2,0'")
    return Solution(cost, nodes)


def _from_tour(file: TextFile, instance: Instance | None) -> list[list[int]]:
    """Each tour is a cycle that ends in -1, and may start anywhere."""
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


def _from_text(file: TextFile) -> tuple[float, list[list[int]]]:
    cost, routes = math.nan, list[list[int]]()
    for line, text in file.lines():
        text = _ARROW.sub(" ", text.rstrip(",; \t"))
        words = re.split(r"\s*[,;]\s*|\s+", text)
        if route := _ROUTE.fullmatch(text):
            routes.append(_nodes(file, line, list(map(_node_number, re.findall(r"[^\s,\[\]]+", route[1])))))
        elif stated := _COST.fullmatch(text):
            cost = file.number(line, stated[1].strip(), "the cost")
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
    return cost, routes


def _node_number(word: str) -> str:
    """PyVRP prints its clients as C0, C1 and so on, and a bar for a return to the depot."""
    client = re.fullmatch(r"C(\d{1,9})", word, re.ASCII)
    return str(int(client[1]) + 1) if client else "0" if word == "|" else word


def _nodes(file: TextFile, line: int, words: list[str]) -> list[int]:
    nodes = [file.whole_number(line, word, "a node") for word in words]
    if min(nodes, default=0) < 0:
        raise file.error(line, f"a node is {min(nodes)}; use node numbers, with 0 for the depot")
    return nodes


def _from_json(file: TextFile) -> tuple[float, list[list[int]]]:
    data = file.json()
    data = data if isinstance(data, dict) else {"routes": data}
    routes, cost = data.get("routes"), data.get("cost")
    if data.get("version", _JSON_VERSION) not in (_JSON_VERSION, str(_JSON_VERSION)):
        raise ValueError(f"{file.path} has format version {quoted(data['version'])}; update fpscp_gpu to read it")
    if not isinstance(routes, list):
        raise ValueError(f'{file.path} has no list of routes; write {{"routes": [[0, 3, 1, 2, 0]]}}')
    routes = routes if any(isinstance(route, list) for route in routes) else [routes]
    for number, route in enumerate(routes, 1):
        if not isinstance(route, list) or not all(
            type(node) in (int, float) and node >= 0 and node % 1 == 0 for node in route
        ):
            raise ValueError(f"{file.path}, route {number} is {quoted(route)}; write a list of node numbers")
    if cost is not None and not (type(cost) in (int, float) and abs(cost) < 1e308):
        raise ValueError(f"{file.path} states the cost {quoted(cost)}; write a finite number")
    return math.nan if cost is None else float(cost), [list(map(int, route)) for route in routes]


def write_solution(path: FilePath, solution: Routes) -> None:
    """Write JSON if `path` ends in .json, and otherwise CVRPLIB's form, with the stations among the customers."""
    solution = as_solution(solution)
    cost = None if math.isnan(solution.cost) else solution.cost
    if Path(path).suffix.lower() == ".json":
        routes = solution.routes
        lines = [json.dumps({"version": _JSON_VERSION, "cost": cost, "routes": routes}, allow_nan=False)]
    else:
        lines = route_lines(solution.routes) + ([] if cost is None else [f"Cost {exact(cost)}"])
    write_lines(path, lines)


def route_lines(routes: Sequence[Sequence[object]]) -> list[str]:
    """Of routes that start and end at the depot."""
    return [f"Route #{number}: {' '.join(map(str, route[1:-1]))}" for number, route in enumerate(routes, 1)]
