"""A plan as a sheet with a row per visit: an itinerary that may have been edited, or just routes, ids and vehicles."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from ...checker.statements import Stated
from ...model.instance import Instance, has_trips, vehicles_of
from ...model.solution import RELOAD, Solution, left_out, with_tour
from ..tables.roles import Roles
from ..tables.sheet import Row, Sheet
from ..tables.table import Table, Units
from ..text import loosely, quoted
from .itineraries import guarded
from .plan_columns import GROUPINGS, PLAN, is_header, question_the_id, question_the_order, question_the_routes

_AMOUNT_ERROR = 1e-7  # Of the battery. Spreadsheets save about ten digits.
_CLOCK_ERROR = 0.51 / 3600
_PLAIN_TIME_ERROR = 1e-8
_NOT_SERVED = re.compile(
    r"(un|not[\s_-]?)(assigned|served|planned|routed|scheduled|performed|allocated)( (stops|orders|jobs))?"
    r"|left[\s_-]out|dropped|skipped|no (route|vehicle)",
    re.IGNORECASE,
)
_NO_ROUTE = ("none", "n/a", "-", "-1")


Visits = list[tuple[Row, int]]  # Each row with its node.


class Plan(NamedTuple):
    """What a file says about a plan."""

    solution: Solution
    stated: list[Stated] | None = None  # Per route.
    labels: list[str] | None = None  # What it calls each route.
    faults: tuple[str, ...] = ()  # What it says that cannot be, and has been left out of the solution.
    ignored: tuple[str, ...] = ()  # Headings.


class PlanSheet:
    """Reads a plan from a sheet.

    Rows go by their ids. Only without an instance, or without ids, do they go by their nodes.
    """

    def __init__(self, sheet: Sheet, instance: Instance | None, has_clock: bool | None, roles: Roles) -> None:
        self._instance = instance
        self._has_clock = has_clock
        header = next(row for row in sheet.rows if is_header(row, roles))
        self._table = table = Table(sheet, header, PLAN, Units(), roles)
        self._by_id = instance is not None and "id" in table.columns
        if not self._by_id and "node" not in table.columns:
            raise sheet.error(table.header.line, "this plan lists ids; pass the instance that has them")
        table.columns.pop("node" if self._by_id else "id", None)
        table.settle(["departure"], warns_of_unused=False)
        self._nodes = _by_spelling(instance.node_ids if instance else ())
        if self._by_id:
            question_the_id(table, lambda cell: cell in self._nodes or loosely(cell) in self._nodes)
        has_fleet = instance is not None and instance.has_fleet
        if table.columns.keys() >= {"route", "vehicle"}:
            question_the_routes(table, has_fleet)
            if not has_fleet:
                del table.columns["vehicle"]
        self._depots = instance.depots if instance else [0]
        # Without the instance, only an itinerary of ours is known to mean reloads, and not further routes.
        self._has_trips = has_trips(instance) if instance else "break_start" in header.cells
        self._faults: list[str] = []

    def plan(self) -> Plan:
        nodes = [0]
        stated = []
        labels = []
        for label, trips in self._routes():
            amounts = []
            for earlier, trip in zip([None, *trips], trips, strict=False):
                if earlier:
                    nodes.append(RELOAD)
                    amounts.append(self._charged_between(earlier, trip))
                stops = [(row, node) for row, node in trip if node not in self._depots]
                nodes += [node for _, node in stops]
                amounts += [self._charged(row) for row, _ in stops]
            nodes.append(0)
            stated.append(self._stated(label, trips, amounts))
            labels.append(label)
        instance = self._instance
        kinds = [route.vehicle_types or () for route in stated]
        has_types = instance is not None and instance.has_fleet and all(len(each) == 1 for each in kinds)
        types = [each[0] for each in kinds] if has_types else None
        unserved = left_out(instance, nodes) if instance and instance.has_fleet else []
        solution = with_tour(Solution(math.nan, [], vehicle_types=types, unserved=unserved), nodes)
        return Plan(solution, stated, labels, tuple(self._faults), tuple(self._table.unused))

    def _fault(self, row: Row, cause: str) -> None:
        self._faults.append(f"{self._table.sheet.where(row.line)}: {cause}")

    def _routes(self) -> list[tuple[str, list[Visits]]]:
        """Return each route's label and trips. Where vehicles make one trip, each trip is a route."""
        routes = []
        days: dict[str, list[tuple[str, Visits]]] = defaultdict(list)
        for (label, number), rows in self._rows_by_trip().items():
            trips = self._trips([(row, node) for row in rows if (node := self._node(row)) is not None])
            routes += [(label if number is None else f"{label}/{number}", [trip]) for trip in trips]
            days[label] += [(number or "", trip) for trip in trips]
        if not self._has_trips:
            return routes
        for day in days.values():
            if all(number.isdecimal() and len(number) < 9 for number, _ in day):
                day.sort(key=lambda numbered: int(numbered[0]))
        return [(label, [trip for _, trip in day]) for label, day in days.items() if day]

    def _rows_by_trip(self) -> dict[tuple[str, str | None], list[Row]]:
        """Group the rows by their routes and, if there is that column, their trips.

        Each group is in its order. Rows that are marked as left out belong to none.
        """
        table = self._table
        owner = next(meaning for meaning in GROUPINGS if meaning in table.columns)
        labels = self._labels(owner)
        trips: Sequence[str | None] = [None] * len(labels)
        if owner != "trip" and "trip" in table.columns:
            trips = _filled_down([table.cell(row, "trip") for row in table.rows])
        routes = defaultdict(list)
        for row, label, trip in zip(table.rows, labels, trips, strict=True):
            table.sheet.refuse_misaligned(row, table.header)
            routes[label, None if _is_left_out(label) else trip].append(row)
        for row in (row for (label, _), rows in routes.items() if not _is_left_out(label) for row in rows):
            if mark := next(filter(_NOT_SERVED.fullmatch, row.cells), None):
                cause = f"this row says {quoted(mark)}, and is on a route all the same; to leave it out, delete it"
                table.sheet.warn(row.line, cause)
        for label in [label for label, _ in routes if _is_left_out(label)]:
            rows = routes.pop((label, None))
            table.sheet.warn(rows[0].line, f"{quoted(label)} is no route, so its stops are taken as left out")
        if table.has("position"):
            question_the_order(table, list(routes.values()))
            for rows in routes.values():
                rows.sort(key=lambda row: table.quantity(row, "position")[0])
        return routes

    def _labels(self, meaning: str) -> list[str]:
        """Return each row's route.

        An empty cell continues the route above, if the sheet names routes only in their first rows, or if that route
        goes on below. Anywhere else it may as well mean that the stop is left out.
        """
        table = self._table
        cells = [table.cell(row, meaning) for row in table.rows]
        above, below = _filled_down(cells), _filled_down(cells[::-1])[::-1]
        repeats_labels = any(cell and cell == following for cell, following in pairwise(cells))
        for row, label, next_label in zip(table.rows, above, below, strict=True):
            if not label or (repeats_labels and label != next_label):
                raise table.error(row, meaning, "say which route this stop is on, or write unassigned")
        return above

    def _node(self, row: Row) -> int | None:
        table = self._table
        if not self._by_id:
            if not (cell := table.cell(row, "node")).isdecimal() or len(cell) > 9:
                raise table.error(row, "node", "write a node's number")
            is_depot = "depot" in row.cells and self._instance is None
            return 0 if is_depot else int(cell)
        cell = table.cell(row, "id")
        if nodes := self._nodes.get(cell) or self._nodes.get(loosely(cell)):
            return nodes[0]
        self._fault(row, f"there is no stop {quoted(cell)}")
        return None

    def _trips(self, visits: Visits) -> list[Visits]:
        """Cut visits into trips at their depots. A fleet whose vehicles make one trip has no second under one label."""
        trips: list[Visits] = [[]]
        for index, (row, node) in enumerate(visits):
            trips[-1].append((row, node))
            is_amid = 0 < index < len(visits) - 1 and visits[index + 1][1] not in self._depots
            if node in self._depots and is_amid and len(trips[-1]) > 1:
                if self._instance and self._instance.has_fleet and not self._has_trips:
                    self._fault(row, "the route goes on after a depot, but second trips need a max_trips above 1")
                trips.append([(row, node)])
        return [trip for trip in trips if any(node not in self._depots for _, node in trip)]

    def _charged(self, row: Row) -> float | None:
        return self._table.amount(row, "charged") if self._table.cell(row, "charged") else None

    def _reload_between(self, earlier: Visits, later: Visits) -> Visits:
        """Return the depot's rows between two trips. There may be one for both, one for each, or none."""
        ends = [*takewhile(self._is_depot, reversed(earlier)), *takewhile(self._is_depot, later)]
        return list({row.line: (row, node) for row, node in ends}.values())

    def _is_depot(self, visit: tuple[Row, int]) -> bool:
        return visit[1] in self._depots

    def _charged_between(self, earlier: Visits, later: Visits) -> float | None:
        amounts = [self._charged(row) for row, _ in self._reload_between(earlier, later)]
        return None if set(amounts) <= {None} else sum(amount or 0.0 for amount in amounts)

    def _stated(self, label: str, trips: list[Visits], amounts: list[float | None]) -> Stated:
        table = self._table
        (first_row, first), leaves = trips[0][0], None
        if first in self._depots and (cell := table.cell(first_row, "departure")):
            leaves, is_in_hours = table.hours(first_row, "departure", cell)
            if self._has_clock is not None and is_in_hours != self._has_clock and leaves:
                form = "like 08:30" if self._has_clock else "as a number, since the instance has no clock times"
                raise table.error(first_row, "departure", f"write it {form}")
        time_error = _CLOCK_ERROR if self._has_clock else _PLAIN_TIME_ERROR * max(leaves or 0, 1)
        return Stated([*amounts, 0.0], leaves, self._vehicle_types(label, trips), _AMOUNT_ERROR, time_error)

    def _vehicle_types(self, label: str, trips: list[Visits]) -> list[int] | None:
        """Return the types that have the route's vehicle name and its depots."""
        if self._instance is None or not self._instance.has_fleet:
            return None
        vehicles = vehicles_of(self._instance)
        by_name = _by_spelling([vehicle.name for vehicle in vehicles])
        rows = [row for trip in trips for row, _ in trip]
        named = {self._table.cell(row, "vehicle"): row for row in reversed(rows) if self._table.cell(row, "vehicle")}
        if named and self._table.columns["vehicle"].words == ["driver"]:  # The fleet may not go by its drivers.
            named = {name: row for name, row in named.items() if name in by_name or loosely(name) in by_name}
        kinds = list(range(len(vehicles)))
        for name, row in sorted(named.items(), key=lambda item: item[1].line):
            if not (meant := by_name.get(name) or by_name.get(loosely(name))):
                self._fault(row, f"there is no vehicle {quoted(name)}")
            elif set(meant).isdisjoint(kinds):
                self._fault(row, f"route {label} changes its vehicle to {quoted(name)}")
            else:
                kinds = meant
        reloads = [(visit, "reload") for pair in pairwise(trips) for visit in self._reload_between(*pair)]
        for (row, node), end in ((trips[0][0], "start"), *reloads, (trips[-1][-1], "end")):
            if node in self._depots:
                depots = [vehicle.end if end == "end" else vehicle.start for vehicle in vehicles]
                if not (based := [kind for kind in kinds if depots[kind] == node]):
                    who = f"{vehicles[kinds[0]].name} does not" if len(kinds) == 1 else "none of its vehicles can"
                    self._fault(row, f"{who} {end} at {quoted(self._instance.node_ids[node])}")
                kinds = based or kinds
        return kinds


def _filled_down(cells: list[str]) -> list[str]:
    filled = cells.copy()
    for index in range(1, len(filled)):
        filled[index] = filled[index] or filled[index - 1]
    return filled


def _is_left_out(label: str) -> bool:
    return label.lower() in _NO_ROUTE or bool(_NOT_SERVED.fullmatch(label.strip("() ")))


def _by_spelling(names: Sequence[int | str]) -> dict[str, list[int]]:
    """Return where each name stands: as it is, as an itinerary writes it, or failing those in any letter case."""
    exact = defaultdict(list)
    loose = defaultdict(list)
    for index, name in enumerate(names):
        for spelling in {str(name).strip(), guarded(name).strip()}:
            exact[spelling].append(index)
            loose[loosely(spelling)].append(index)
    return {spelling: found for spelling, found in loose.items() if len(found) == 1} | exact
