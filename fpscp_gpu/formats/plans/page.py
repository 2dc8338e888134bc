"""A plan as one HTML page that needs no server, no network and no script: an overview, and a page for each driver."""

import math
import re
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from itertools import zip_longest

import numpy as np

from ...checker.journey import Visit, break_starts, trip_of
from ...model.instance import Instance, has_trips
from ...model.loads import deliveries_of, pickups_of
from ...model.vehicle import Vehicle
from ...wording import counted
from .charts import battery_chart, timeline
from .drawing import colour_of, geo_link, kind_of
from .legend import Legend
from .maps import map_of_all, map_of_route
from .timetable import Timetable

Columns = dict[str, list[str]]  # By heading. The cells are HTML.

_TEXT_COLUMNS = ("Route", "Vehicle", "Stop", "Name", "Kind", "Why")


def plan_page(instance: Instance, timetable: Timetable, legend: Legend) -> str:
    """Return the page as HTML."""
    solution = timetable.solution
    routes = [route.visits for route in timetable.routes]
    vehicles = [route.vehicle for route in timetable.routes]
    page = _Page(instance, legend)
    title = escape(f"Plan for {instance.name}" if instance.name else "Plan")
    served = instance.num_customers - len(solution.unserved)
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">""",
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{title}</title>',
        f"<style>{(files('fpscp_gpu') / 'plan.css').read_text(encoding='utf-8')}</style></head><body><h1>{title}</h1>",
        f"<p>{counted(len(routes), 'route')} {'serves' if len(routes) == 1 else 'serve'} {served:,} of "
        f"{counted(instance.num_customers, 'customer')}. ",
        f"Distance {_with(f'{solution.distance:,.1f}', legend.distance)}, ",
        f"cost {_with(f'{solution.cost:,.2f}', legend.currency)}.</p>",
    ]
    if legend.notes:
        parts.append(f'<ul class="notes">{"".join(f"<li>{escape(note)}</li>" for note in legend.notes)}</ul>')
    if instance.coordinates is not None:
        parts.append(map_of_all(instance, legend, routes, solution.unserved))
    if routes:
        parts += ["<h2>The fleet</h2>", timeline(instance, legend, routes, vehicles), page.overview(routes, vehicles)]
    if solution.unserved:
        parts += ["<h2>Left out</h2>", page.left_out(solution.unserved)]
    parts += [page.section(*route) for route in timetable.routes]
    return "\n".join([*parts, "</body></html>"])


class _Page:
    def __init__(self, instance: Instance, legend: Legend) -> None:
        self._instance = instance
        self._legend = legend

    def overview(self, routes: list[list[Visit]], vehicles: list[Vehicle]) -> str:
        legend = self._legend
        pairs = list(zip(routes, vehicles, strict=True))
        columns = {
            "Route": [f'<a href="#route-{route[0].route}">{route[0].route}</a>' for route in routes],
            "Vehicle": [(escape(vehicle.name) if self._instance.has_fleet else "") for vehicle in vehicles],
            "Stops": [str(self._count_customers(route)) for route in routes],
            "Trips": [str(trip_of(route[-1])) if has_trips(self._instance) else "" for route in routes],
            "Leaves": [legend.first_departure(route[0].departure) for route in routes],
            "Break": ["".join(map(legend.departure, break_starts(route))) for route in routes],
            "Ends": [legend.time(route[-1].departure) for route in routes],
            _headed("Distance", legend.distance): [f"{self._distance(route):,.1f}" for route in routes],
            **self._loads("Most load", [_most_load(route, vehicle) for route, vehicle in pairs]),
            _headed("Charged", legend.energy): [_energy(sum(visit.charged for visit in route)) for route in routes],
            _headed("Lowest", "battery"): [
                f"{min(visit.charge - visit.charged for visit in route) / vehicle.battery_capacity:.0%}"
                if vehicle.has_battery
                else ""
                for route, vehicle in pairs
            ],
        }
        return _table(columns, ["fleet"] * len(routes))

    def left_out(self, customers: list[int]) -> str:
        reasons = [self._legend.left_out.get(customer, "") for customer in customers]
        columns = self._about(customers) | self._quantities(customers) | {"Why": reasons}
        return _table(columns, ["unserved"] * len(customers), list(map(self._details, customers)))

    def section(self, vehicle_type: int, vehicle: Vehicle, route: list[Visit]) -> str:
        legend = self._legend
        number = route[0].route
        title = f"Route {number}: {escape(vehicle.name)}" if self._instance.has_fleet else f"Route {number}"
        notes = escape("".join(legend.vehicle_notes[vehicle_type : vehicle_type + 1]))
        distance = _with(f"{self._distance(route):,.1f}", legend.distance)
        hours = f"{legend.first_departure(route[0].departure)} to {legend.time(route[-1].departure)}"
        trips = f" on {trip_of(route[-1])} trips" if trip_of(route[-1]) > 1 else ""
        parts = [
            f'<section id="route-{number}" {colour_of(number)}><h2>{title}</h2>',
            f"<p>{counted(self._count_customers(route), 'stop')}{trips}, distance {distance}, from {hours}</p>",
            f"<p>{notes}</p>" if notes else "",
            map_of_route(self._instance, legend, route) if self._instance.coordinates is not None else "",
            battery_chart(legend, route, vehicle) if vehicle.has_battery else "",
            self._timetable(route, vehicle, title),  # Last, so that every further printed sheet begins with its head.
        ]
        return f"{''.join(parts)}</section>"

    def _timetable(self, route: list[Visit], vehicle: Vehicle, title: str) -> str:
        legend = self._legend
        nodes = [visit.node for visit in route]
        kinds = [kind_of(self._instance, node) for node in nodes]
        starts = [legend.time(visit.start) for visit in route]
        columns = {
            "#": ["" if kind == "depot" else str(index) for index, kind in enumerate(kinds)],
            **self._about(nodes),
            "Arrives": ["", *(legend.time(visit.arrival) for visit in route[1:])],
            "Starts": [
                (start if start != legend.time(visit.arrival) else "")
                for visit, start in zip(route, starts, strict=True)
            ],
            "Leaves": [
                legend.first_departure(route[0].departure),
                *(legend.departure(visit.departure) for visit in route[1:-1]),
                legend.time(route[-1].departure) if kinds[-1] != "depot" else "",
            ],
            **self._quantities(nodes),
            **self._loads("On board", [list(map(_load, np.ravel(visit.load))) for visit in route]),
            _headed("Battery", legend.energy): [
                (f"{visit.charge:,.1f}" if vehicle.has_battery else "") for visit in route
            ],
        }
        details = [self._details(visit.node, self._tasks(visit, vehicle, visit is route[-1])) for visit in route]
        return _table(columns, kinds, details, title)

    def _tasks(self, visit: Visit, vehicle: Vehicle, is_last: bool) -> list[str]:
        """Say what to do at a stop besides serving it: to reload, to charge, and to rest."""
        tasks = []
        if kind_of(self._instance, visit.node) == "depot" and trip_of(visit) > 1 and not is_last:
            tasks.append(f"Reload for trip {trip_of(visit)}")
        if visit.charged:
            tasks.append(f"Charge {self._charging(visit, vehicle)}")
        for begins in break_starts([visit]):  # Rounded as departures are, so that it ends by its stop's.
            hours = map(self._legend.departure, (begins, begins + vehicle.break_duration))
            tasks.append("Break {}\N{EN DASH}{}".format(*hours))
        return tasks

    def _charging(self, visit: Visit, vehicle: Vehicle) -> str:
        """Say what to do at a station, like "to 69%, 14 kWh, 22 minutes". The first two are rounded up."""
        legend = self._legend
        level = math.ceil(100 * visit.charge / vehicle.battery_capacity - 1e-6)
        amount = f"{math.ceil(visit.charged - 1e-6):,}" if legend.energy else f"{visit.charged:,.3g}"
        parts = [f"to {level}%", _with(amount, legend.energy)]
        is_all_charging = kind_of(self._instance, visit.node) == "station" and not break_starts([visit])
        if legend.has_clock and is_all_charging and (minutes := round(60 * (visit.departure - visit.start))):
            parts.append(counted(minutes, "minute"))
        return ", ".join(parts)

    def _about(self, nodes: list[int]) -> Columns:
        return {
            "Stop": [escape(str(self._instance.node_ids[node])) for node in nodes],
            "Name": list(map(self._name, nodes)),
            "Window": list(map(self._window, nodes)),
        }

    def _name(self, node: int) -> str:
        kind = kind_of(self._instance, node)
        return escape(self._legend.name(node)) or (kind if kind != "customer" else "")

    def _details(self, node: int, tasks: Sequence[str] = ()) -> str:
        """Return the line below a stop: what to do, where it is, whom to call, and what to know."""
        details = self._legend.about(node)
        texts = details.address, details.phone, details.skills and f"Needs {details.skills}", details.notes
        parts = [f"<strong>{task}</strong>" for task in tasks]
        parts += [escape(text) for text in texts if text]
        link = geo_link(self._instance, node)
        line = " ".join(f"<span>{part}</span>" for part in parts)
        return f'<a class="geo" href="{link}">map</a>{line}' if link else line

    def _quantities(self, nodes: list[int]) -> Columns:
        columns: Columns = {}
        for heading, loads in (("Deliver", deliveries_of(self._instance)), ("Pick up", pickups_of(self._instance))):
            own = (loads[node - 1] if 0 < node <= len(loads) else np.zeros_like(loads[0]) for node in nodes)
            columns |= self._loads(heading, [[_load(each) if each else "" for each in load] for load in own])
        return columns

    def _loads(self, heading: str, rows: list[list[str]]) -> Columns:
        """Return a column for each dimension."""
        by_dimension = list(zip(*rows, strict=True))
        columns = {}
        for index, cells in enumerate(by_dimension):
            label = "".join(self._legend.loads[index : index + 1]) or (f"{index + 1}" if len(by_dimension) > 1 else "")
            columns[_headed(heading, label)] = list(cells)
        return columns

    def _window(self, node: int) -> str:
        windows = self._instance.schedule.time_windows
        if windows is None or kind_of(self._instance, node) != "customer":
            return ""
        opens, closes = windows[node - 1].tolist()
        if closes == math.inf:
            return f"from {self._legend.time(opens)}" if opens else ""
        return f"{self._legend.time(opens)}\N{EN DASH}{self._legend.time(closes)}"

    def _count_customers(self, route: list[Visit]) -> int:
        return sum(kind_of(self._instance, visit.node) == "customer" for visit in route)

    def _distance(self, route: list[Visit]) -> float:
        nodes = [visit.node for visit in route]
        return math.fsum(self._instance.legs(nodes[:-1], nodes[1:])[0])


def _table(columns: Columns, kinds: Sequence[str], details: Sequence[str] = (), title: str = "") -> str:
    """Return an HTML table without its empty columns. Each row may have a line of `details` below it.

    The head has the `title` too, since that is what every printed sheet repeats. Each cell knows its heading, for a
    phone to show above it.
    """
    shown = {heading: cells for heading, cells in columns.items() if any(cells)}
    aligned = {heading: (' class="text"' if heading in _TEXT_COLUMNS else "") for heading in shown}
    head = "".join(f"<th{aligned[heading]}>{heading}</th>" for heading in shown)
    above = f'<tr class="title"><th colspan="{len(shown)}">{title}</th></tr>' if title else ""
    opened = {heading: f'<td{aligned[heading]} data-heading="{re.sub("</?small>", "", heading)}">' for heading in shown}
    groups = []
    for at, (kind, line) in enumerate(zip_longest(kinds, details)):
        cells = "".join(f"{opened[heading]}{shown[heading][at]}</td>" for heading in shown)
        below = f'<tr><td></td><td class="details" colspan="{len(shown) - 1}">{line}</td></tr>' if line else ""
        groups.append(f'<tbody class="at-{kind}"><tr>{cells}</tr>{below}</tbody>')
    return f'<div class="timetable"><table><thead>{above}<tr>{head}</tr></thead>{"".join(groups)}</table></div>'


def _with(number: str, unit: str) -> str:
    return f"{number} {escape(unit)}".rstrip()


def _headed(heading: str, unit: str) -> str:
    return f"{heading} <small>{escape(unit)}</small>" if unit else heading


def _load(load: float) -> str:
    return f"{round(load, 3):,.10g}"


def _most_load(route: list[Visit], vehicle: Vehicle) -> list[str]:
    return list(map(_share, np.max([np.ravel(visit.load) for visit in route], axis=0), vehicle.capacities))


def _share(load: float, capacity: float) -> str:
    return f"{_load(load)} of {_load(capacity)}" if capacity < math.inf else _load(load)


def _energy(energy: float) -> str:
    return f"{energy:,.1f}" if energy else ""
