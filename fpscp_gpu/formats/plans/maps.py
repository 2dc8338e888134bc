"""Maps of a plan, with straight lines from stop to stop. North is up."""

import math
from html import escape
from itertools import pairwise

import numpy as np

from ...checker.journey import Visit
from ...model.geometry import EARTH_RADIUS
from ...model.instance import Instance
from .drawing import colour_of, kind_of, polyline, round_step
from .legend import Legend

_WIDTH = 1000
_MARGIN = 50
_MOST_LABELS = 40  # Every stop tells its id under the pointer.
_SHORTEST_WITH_ARROW = 45
_BADGE = 12  # The radius of a stop's number.


class _Map:
    def __init__(self, instance: Instance, legend: Legend, shown: list[int], most_height: float) -> None:
        assert instance.coordinates is not None
        self._instance = instance
        self._legend = legend
        x, y = instance.coordinates.T
        if instance.geographic:
            east_of_the_depot = (y - y[0] + 180) % 360 - 180
            x, y = EARTH_RADIUS * np.radians([east_of_the_depot * math.cos(math.radians(x[shown].mean())), x])
        points = np.c_[x, -y]
        points -= points[shown].min(axis=0)
        width, height = points[shown].max(axis=0)
        self._zoom = 1 / (max(width / _WIDTH, height / most_height) or 1)
        self._height = height * self._zoom
        self.points = points * self._zoom + ((_WIDTH - width * self._zoom) / 2, 0)

    def line(self, route: list[Visit]) -> str:
        points = self.points[[visit.node for visit in route]]
        arrows = []
        for start, end in pairwise(points):
            if math.dist(start, end) >= _SHORTEST_WITH_ARROW:
                x, y = 0.4 * start + 0.6 * end  # Off the middle, so that a way there and back has two.
                angle = math.degrees(math.atan2(*(end - start)[::-1]))
                turned = f"translate({x:.1f} {y:.1f}) rotate({angle:.0f})"
                arrows.append(f'<path class="arrow" d="M8 0-7 6-7-6z" transform="{turned}"/>')
        return polyline(points) + "".join(arrows)

    def dot(self, node: int, kind: str, is_labelled: bool) -> str:
        x, y = self.points[node]
        circle = f'class="{kind}" cx="{x:.1f}" cy="{y:.1f}" r="{4 if kind == "customer" else 8}"'
        label = f'<text x="{x:.1f}" y="{y - 14:.1f}">{escape(str(self._instance.node_ids[node]))}</text>'
        return f"<circle {circle}>{self._title(node)}</circle>" + (label if is_labelled else "")

    def badges(self, labels: list[tuple[str, int]]) -> str:
        """Draw badges, each from a text and the node that it stands for.

        One that would cover another moves aside, on a thread.
        """
        taken: list[tuple[float, float]] = []
        threads, badges = [], []
        for text, node in labels:
            x, y = self.points[node]
            spiral = ((x + 7 * turn**0.6 * math.cos(turn), y + 7 * turn**0.6 * math.sin(turn)) for turn in range(200))
            spot = next(
                (spot for spot in spiral if all(math.dist(spot, other) > 2 * _BADGE for other in taken[-60:])), (x, y)
            )
            taken.append(spot)
            threads.append(f'<path class="thread" d="M{x:.1f} {y:.1f} {spot[0]:.1f} {spot[1]:.1f}"/>')
            kind = kind_of(self._instance, node)
            badges.append(
                f'<g class="badge at-{kind}" transform="translate({spot[0]:.1f} {spot[1]:.1f})">'
                f'{self._title(node)}<circle r="{_BADGE}"/><text y="5">{text}</text></g>'
            )
        return "".join(threads + badges)

    def _title(self, node: int) -> str:
        return f"<title>{escape(f'{self._instance.node_ids[node]} {self._legend.name(node)}'.strip())}</title>"

    def framed(self, label: str, shapes: list[str]) -> str:
        length = round_step(_WIDTH / 5 / self._zoom)
        unit = "km" if self._instance.geographic else self._legend.distance if self._instance.distances is None else ""
        y = self._height + _MARGIN
        scale = (
            f'<g class="scale"><path d="M0 {y - 6:.0f}v6h{length * self._zoom:.1f}v-6"/>'
            f'<text x="{length * self._zoom / 2:.0f}" y="{y - 9:.0f}">{length:g} {unit}</text></g>'
        )
        box = f"{-_MARGIN} {-_MARGIN} {_WIDTH + 2 * _MARGIN} {self._height + 2 * _MARGIN + 15:.0f}"
        return f'<svg class="map" role="img" aria-label="{label}" viewBox="{box}">{"".join(shapes)}{scale}</svg>'


def map_of_all(instance: Instance, legend: Legend, routes: list[list[Visit]], unserved: list[int]) -> str:
    """Draw all routes. A route links to its own page, and bears its number at its furthest stop."""
    shown = sorted({*instance.depots, *unserved, *(visit.node for route in routes for visit in route)})
    drawn = _Map(instance, legend, shown, most_height=700)
    shapes = []
    for route in routes:
        number = route[0].route
        shapes.append(
            f'<a href="#route-{number}" {colour_of(number)}><title>Route {number}</title>{drawn.line(route)}</a>'
        )
    for node in shown:
        kind = "unserved" if node in unserved else kind_of(instance, node)
        shapes.append(drawn.dot(node, kind, is_labelled=len(shown) <= _MOST_LABELS or kind == "depot"))
    for route in routes:
        furthest = max(route, key=lambda visit: math.dist(*drawn.points[[route[0].node, visit.node]]))
        x, y = drawn.points[furthest.node] + (0, 2 * _BADGE)
        badge = f'class="badge" {colour_of(furthest.route)} transform="translate({x:.1f} {y:.1f})"'
        shapes.append(f'<g {badge}><circle r="{_BADGE}"/><text y="5">{furthest.route}</text></g>')
    key = " ".join(
        f'<span class="{kind}">●</span>&nbsp;{kind}' for kind in ("depot", "customer", "station", "unserved")
    )
    return f'{drawn.framed("Routes", shapes)}<p class="key">{key}</p>'


def map_of_route(instance: Instance, legend: Legend, route: list[Visit]) -> str:
    """Draw one route. Its stops bear their numbers in the timetable."""
    drawn = _Map(instance, legend, [visit.node for visit in route], most_height=420)
    depots = {visit.node for visit in route} & set(instance.depots)
    numbers = [(str(index), visit.node) for index, visit in enumerate(route) if visit.node not in depots]
    shapes = [
        drawn.line(route),
        *(drawn.dot(depot, "depot", is_labelled=True) for depot in depots),
        drawn.badges(numbers),
    ]
    return drawn.framed(f"Route {route[0].route}", shapes)
