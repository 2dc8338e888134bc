"""A plan as one HTML page that needs no server, no network and no script: a map, and each vehicle's day."""

import math
from html import escape
from importlib.resources import files
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...checker.driving import Visit
from ...model.instance import Instance, vehicles_of
from ...model.solution import Solution
from ...model.vehicle import Vehicle
from ..tables.times import clock_text

_COLOURS = (
    "#1f6fb4",
    "#d9620f",
    "#2b8a3e",
    "#c2255c",
    "#7048b8",
    "#8c5a3c",
    "#0b8793",
    "#7a7d0e",
    "#555f6b",
    "#d6336c",
)
_MAP_SIZE = 1000
_CHART_WIDTH = 900
_CHART_HEIGHT = 110
_MOST_LABELS = 40  # On the map. Every stop tells its id under the pointer.


def plan_page(instance: Instance, solution: Solution, visits: list[Visit], has_clock: bool) -> str:
    """`solution` has been checked, and `visits` are its itinerary."""
    routes = [list(own) for _, own in groupby(visits, lambda visit: visit.route)]
    vehicles = [vehicles_of(instance)[kind] for kind in solution.vehicle_types or [0] * len(routes)]
    page = _Page(instance, has_clock)
    title = escape(f"Plan for {instance.name}" if instance.name else "Plan")
    served = instance.num_customers - len(solution.unserved)
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">""",
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{title}</title>',
        f"<style>{(files('fpscp_gpu') / 'plan.css').read_text(encoding='utf-8')}</style></head><body><h1>{title}</h1>",
        f"<p>{len(routes)} routes serve {served} of {instance.num_customers} customers. ",
        f"Distance {solution.distance:,.1f}, cost {solution.cost:,.2f}.</p>",
    ]
    if solution.unserved:
        parts.append(f'<p class="left-out">Left out: {", ".join(map(page.own_id, solution.unserved))}</p>')
    if instance.coordinates is not None:
        parts.append(page.map(routes, solution.unserved))
    parts += [page.section(route, vehicle) for route, vehicle in zip(routes, vehicles, strict=True)]
    return "\n".join([*parts, "</body></html>"])


class _Page:
    def __init__(self, instance: Instance, has_clock: bool) -> None:
        self._instance = instance
        self._has_clock = has_clock

    def own_id(self, node: int) -> str:
        return escape(str(self._instance.node_ids[node]))

    def _time(self, time: float) -> str:
        return clock_text(round(time * 60) / 60)[:-3] if self._has_clock else f"{time:,.2f}"

    def _kind(self, node: int) -> str:
        if node in self._instance.depots:
            return "depot"
        return "customer" if node <= self._instance.num_customers else "station"

    def map(self, routes: list[list[Visit]], unserved: list[int]) -> str:
        """Straight lines from stop to stop. A route links to its timetable."""
        shown = sorted({*self._instance.depots, *unserved, *(visit.node for route in routes for visit in route)})
        points = _projected(self._instance, shown)
        shapes = []
        for route in routes:
            number = route[0].route
            line = _polyline(points[[visit.node for visit in route]])
            shapes.append(f'<a href="#route-{number}" {_colour(number)}><title>Route {number}</title>{line}</a>')
        for node in shown:
            x, y = points[node]
            kind = "unserved" if node in unserved else self._kind(node)
            radius = 5 if kind == "customer" else 8
            circle = f'class="{kind}" cx="{x:.1f}" cy="{y:.1f}" r="{radius}"'
            shapes.append(f"<circle {circle}><title>{self.own_id(node)}</title></circle>")
            if len(shown) <= _MOST_LABELS or kind == "depot":
                shapes.append(f'<text x="{x:.1f}" y="{y - 13:.1f}">{self.own_id(node)}</text>')
        width, height = points[shown].max(axis=0)
        key = " ".join(f'<span class="{kind}">●</span> {kind}' for kind in ("depot", "customer", "station", "unserved"))
        return (
            f'<svg class="map" role="img" aria-label="Routes" viewBox="-90 -40 {width + 180:.0f} {height + 70:.0f}">'
            f'{"".join(shapes)}</svg><p class="key">{key}</p>'
        )

    def section(self, route: list[Visit], vehicle: Vehicle) -> str:
        number = route[0].route
        nodes = [visit.node for visit in route]
        name = f": {escape(vehicle.name)}" if self._instance.has_fleet else ""
        stops = sum(self._kind(node) == "customer" for node in nodes)
        distance = math.fsum(self._instance.legs(nodes[:-1], nodes[1:])[0])
        hours = f"{self._time(route[0].departure)} to {self._time(route[-1].departure)}"
        has_battery = vehicle.battery_capacity < math.inf
        return (
            f'<section id="route-{number}" {_colour(number)}><h2>Route {number}{name}</h2>'
            f"<p>{stops} stops, distance {distance:,.1f}, from {hours}</p>"
            f"{self._battery(route, vehicle) if has_battery else ''}{self._timetable(route, has_battery)}</section>"
        )

    def _battery(self, route: list[Visit], vehicle: Vehicle) -> str:
        corners = []
        for visit in route:
            on_arrival = visit.charge - visit.charged
            corners += [(visit.arrival, on_arrival), (visit.start, on_arrival), (visit.departure, visit.charge)]
        times, levels = np.transpose(corners)
        x = (times - times[0]) / (np.ptp(times) or 1) * _CHART_WIDTH
        y = (1 - levels / vehicle.battery_capacity) * _CHART_HEIGHT
        reserve = (1 - vehicle.reserve / vehicle.battery_capacity) * _CHART_HEIGHT
        below = _CHART_HEIGHT + 18
        return (
            f'<svg class="battery" role="img" aria-label="Battery" viewBox="-50 -10 {_CHART_WIDTH + 80} {below + 16}">'
            f'<rect width="{_CHART_WIDTH}" height="{_CHART_HEIGHT}"/>'
            f'<line x2="{_CHART_WIDTH}" y1="{reserve:.1f}" y2="{reserve:.1f}"/>{_polyline(np.c_[x, y])}'
            f'<text x="-26" y="5">100%</text><text x="-20" y="{_CHART_HEIGHT + 4}">0%</text>'
            f'<text y="{below}">{self._time(times[0])}</text><text x="{_CHART_WIDTH / 2}" y="{below}">battery</text>'
            f'<text x="{_CHART_WIDTH}" y="{below}">{self._time(times[-1])}</text></svg>'
        )

    def _timetable(self, route: list[Visit], has_battery: bool) -> str:
        headings = ["Stop", "Kind", "Arrives", "Starts", "Leaves", "Load", *["Battery", "Charged"] * has_battery]
        rows = [f"<tr>{''.join(f'<th>{heading}</th>' for heading in headings)}</tr>"]
        for visit in route:
            cells = [self.own_id(visit.node), self._kind(visit.node)]
            cells += [*map(self._time, (visit.arrival, visit.start, visit.departure)), f"{round(visit.load, 3):g}"]
            if has_battery:
                cells += [f"{visit.charge:,.1f}", f"{visit.charged:,.1f}" if cells[1] == "station" else ""]
            rows.append(f'<tr class="at-{cells[1]}">{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>')
        return f'<div class="timetable"><table>{"".join(rows)}</table></div>'


def _colour(route: int) -> str:
    return f'style="--route: {_COLOURS[(route - 1) % len(_COLOURS)]}"'


def _polyline(points: Any) -> str:
    return f'<polyline points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in points)}"/>'


def _projected(instance: Instance, shown: list[int]) -> NDArray[np.float64]:
    """Every node on the map, which the `shown` ones fill. North is up."""
    assert instance.coordinates is not None
    x, y = instance.coordinates.T
    if instance.geographic:
        east_of_the_depot = (y - y[0] + 180) % 360 - 180
        x, y = east_of_the_depot * math.cos(math.radians(x[0])), x
    points = np.c_[x, -y]
    points -= points[shown].min(axis=0)
    return points * (_MAP_SIZE / (points[shown].max() or 1))
