"""Solution files: CVRPLIB's, the comma-separated form, and JSON. All use node numbers, with 0 for the depot."""

import json
import math
import re
from pathlib import Path

from ..solution import Routes, Solution
from ..validation.routes import as_solution
from .output import exact, write_lines
from .text import NUMBER, FilePath, TextFile, quoted

SOLUTION_SUFFIXES = (".sol", ".json")

_JSON_VERSION = 1
_ROUTE = re.compile(r"route\s*(?:#\s*)?\d+\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\b\s*[:=]?(.*)", re.IGNORECASE)


def read_solution(path: FilePath) -> Solution:
    """Read a solution without checking it. Its cost is the one that the file states, or NaN if none."""
    file = TextFile(path)
    is_json = file.path.suffix.lower() == ".json" or file.text.lstrip().startswith(("{", "["))
    cost, routes = _from_json(file) if is_json else _from_text(file)
    nodes = [0]
    for node in (node for route in routes for node in [*route, 0]):
        if node or nodes[-1]:
            nodes.append(node)
    if len(nodes) == 1:
        raise file.error(1, "the file has no route; write lines like 'Route #1: 3 1 2' or '0,3,1,2,0'")
    return Solution(cost, nodes)


def _from_text(file: TextFile) -> tuple[float, list[list[int]]]:
    cost, routes = math.nan, list[list[int]]()
    for line, text in file.lines():
        text = text.rstrip(",; \t")
        words = re.split(r"\s*[,;]\s*|\s+", text)
        if route := _ROUTE.fullmatch(text):
            routes.append(_nodes(file, line, route[1].replace(",", " ").split()))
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


def _nodes(file: TextFile, line: int, words: list[str]) -> list[int]:
    nodes = [file.whole_number(line, word, "a node") for word in words]
    if min(nodes, default=0) < 0:
        raise file.error(line, f"a node is {min(nodes)}; use node numbers, with 0 for the depot")
    return nodes


def _from_json(file: TextFile) -> tuple[float, list[list[int]]]:
    data = file.json()
    data = data if isinstance(data, dict) else {"routes": data}
    routes, cost = data.get("routes"), data.get("cost")
    if data.get("version", _JSON_VERSION) != _JSON_VERSION:
        raise ValueError(f"{file.path} has format version {quoted(data['version'])}; update fpscp_gpu to read it")
    if not isinstance(routes, list):
        raise ValueError(f'{file.path} has no list of routes; write {{"routes": [[0, 3, 1, 2, 0]]}}')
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
        lines = route_lines(solution) + ([] if cost is None else [f"Cost {exact(cost)}"])
    write_lines(path, lines)


def route_lines(solution: Solution) -> list[str]:
    return [f"Route #{number}: {' '.join(map(str, route[1:-1]))}" for number, route in enumerate(solution.routes, 1)]
