"""A plan over time: all vehicles' days side by side, and one vehicle's battery."""

import math
from html import escape
from itertools import pairwise

import numpy as np

from ...checker.journey import Visit, break_starts
from ...model.instance import Instance
from ...model.vehicle import Vehicle
from .drawing import colour_of, kind_of, polyline, round_step
from .legend import Legend

_WIDTH = 900
_BATTERY_HEIGHT = 70
_LANE = 24
_NAMES_WIDTH = 170
_LONGEST_NAME = 20


def timeline(instance: Instance, legend: Legend, routes: list[list[Visit]], vehicles: list[Vehicle]) -> str:
    first = min(min([route[0].departure, *break_starts(route)]) for route in routes)
    span = max(route[-1].departure for route in routes) - first or 1.0
    height = _LANE * len(routes)

    def at(time: float) -> float:
        return (time - first) / span * _WIDTH

    step = max(round_step(span / 6), 0.25) if legend.has_clock else round_step(span / 4)
    shapes = []
    for tick in range(math.ceil(first / step), math.floor((first + span) / step) + 1):
        x = at(tick * step)
        shapes.append(
            f'<path class="tick" d="M{x:.1f} 0v{height}"/><text x="{x:.1f}" y="-6">{legend.time(tick * step)}</text>'
        )
    for lane, (route, vehicle) in enumerate(zip(routes, vehicles, strict=True)):
        bars = []
        for before, visit in pairwise(route):
            stay = "charging" if kind_of(instance, visit.node) == "station" or visit.charged else "serving"
            times = before.departure, visit.arrival, visit.start, visit.departure
            for activity, (start, end) in zip(("driving", "waiting", stay), pairwise(times), strict=True):
                if end > start:
                    bars.append(
                        f'<rect class="{activity}" x="{at(start):.1f}" width="{at(end) - at(start):.1f}" height="16"/>'
                    )
        for begins in break_starts(route):
            width = at(begins + vehicle.break_duration) - at(begins)
            bars.append(f'<rect class="resting" x="{at(begins):.1f}" y="1" width="{width:.1f}" height="14"/>')
        number = route[0].route
        of_type = vehicle.name if instance.has_fleet else ""
        name = escape(f"{number} {of_type}"[:_LONGEST_NAME])
        label = f'<text class="name" x="{-_NAMES_WIDTH}" y="13">{name}</text>'
        shapes.append(f'<g {colour_of(number)} transform="translate(0 {lane * _LANE + 4})">{label}{"".join(bars)}</g>')
    box = f"{-_NAMES_WIDTH} -24 {_NAMES_WIDTH + _WIDTH + 30} {height + 28}"
    key = "Pale is driving, strong is serving, black is charging, and a gap is waiting."
    if any(map(break_starts, routes)):
        key += " A frame is the break."
    chart = f'<svg class="timeline" role="img" aria-label="Timeline" viewBox="{box}">{"".join(shapes)}</svg>'
    return f'{chart}<p class="key">{key}</p>'


def battery_chart(legend: Legend, route: list[Visit], vehicle: Vehicle) -> str:
    corners = []
    for visit in route:
        on_arrival = visit.charge - visit.charged
        corners += [(visit.arrival, on_arrival), (visit.start, on_arrival), (visit.departure, visit.charge)]
    times, levels = np.transpose(corners)
    x = (times - times[0]) / (np.ptp(times) or 1) * _WIDTH
    y = (1 - levels / vehicle.battery_capacity) * _BATTERY_HEIGHT
    reserve = (1 - vehicle.reserve / vehicle.battery_capacity) * _BATTERY_HEIGHT
    below = _BATTERY_HEIGHT + 18
    return (
        f'<svg class="battery" role="img" aria-label="Battery" viewBox="-50 -10 {_WIDTH + 80} {below + 16}">'
        f'<rect width="{_WIDTH}" height="{_BATTERY_HEIGHT}"/>'
        f'<line x2="{_WIDTH}" y1="{reserve:.1f}" y2="{reserve:.1f}"/>{polyline(np.c_[x, y])}'
        f'<text x="-26" y="5">100%</text><text x="-20" y="{_BATTERY_HEIGHT + 4}">0%</text>'
        f'<text y="{below}">{legend.time(times[0])}</text><text x="{_WIDTH / 2}" y="{below}">battery</text>'
        f'<text x="{_WIDTH}" y="{below}">{legend.time(times[-1])}</text></svg>'
    )
