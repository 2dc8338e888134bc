"""A plan in the user's own ids: a timetable for spreadsheets, GeoJSON for maps, or a page to look at."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from ...checker.journey import Visit, break_starts, trip_of
from ...model.instance import Instance, has_trips
from ...model.loads import deliveries_of, pickups_of
from ..output import write_lines
from ..tables.details import Details
from ..tables.times import clock_text
from .drawing import geo_link, kind_of, wrapped
from .legend import Legend
from .page import plan_page
from .timetable import Route, Timetable
from .workbook import Rounded, Rows, require_openpyxl, time_of_day, write_workbook

ITINERARY_SUFFIXES = (".csv", ".xlsx", ".geojson", ".html")

_DETAILS = (*Details._fields, "map")
_TIMES = ("arrival", "start", "departure", "break_start")
_TEXTS = ("id", "vehicle", *_DETAILS)
# Where a spreadsheet may see a formula begin, whichever delimiter it splits at. It may ignore the quotes around a cell.
_FORMULA = re.compile(r"""^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])""")


def require_writable(instance: Instance, path: Path) -> None:
    """Refuse a format that does not suit the instance, or that needs a missing extra."""
    if path.suffix.lower() == ".xlsx":
        require_openpyxl()
    if path.suffix.lower() == ".geojson" and not (instance.geographic and instance.coordinates is not None):
        raise ValueError(f"{path} would be a map, but the instance has no latitudes and longitudes; write .csv")


def write_itinerary(path: Path, instance: Instance, timetable: Timetable, legend: Legend) -> None:
    """Write the plan in the format of the path's suffix."""
    require_writable(instance, path)
    suffix = path.suffix.lower()
    if suffix == ".html":
        write_lines(path, [plan_page(instance, timetable, legend)])
        return
    if suffix == ".xlsx":
        write_workbook(path, _as_sheets(instance, timetable, legend))
        return
    # Programs read these formats. So they get further columns only from a table that is written for drivers.
    has_details = any(each.address or each.phone or each.notes for each in legend.details)
    records = [
        _record(instance, visit._asdict(), legend.has_clock)
        | ({"vehicle": route.vehicle.name} if instance.has_fleet else {})
        | (_for_the_driver(instance, legend, visit.node) if has_details else {})
        for route in timetable.routes
        for visit in route.visits
    ]
    records = _without_empty_columns(records, _DETAILS if has_details else ())
    write_lines(path, [_as_geojson(instance, records) if suffix == ".geojson" else _as_csv(records)])


def _for_the_driver(instance: Instance, legend: Legend, node: int) -> dict[str, str]:
    return legend.about(node)._asdict() | {"map": geo_link(instance, node)}


def _without_empty_columns(records: list[dict[str, Any]], optional: Iterable[str]) -> list[dict[str, Any]]:
    empty = {key for key in optional if not any(record[key] for record in records)}
    return [{key: value for key, value in record.items() if key not in empty} for record in records]


def _as_sheets(instance: Instance, timetable: Timetable, legend: Legend) -> dict[str, Rows]:
    """Return a sheet with a row per visit, which `check` can read, and one of those who are left out."""
    rows = [_row(instance, legend, route, visit) for route in timetable.routes for visit in route.visits]
    optional = [heading for heading in (rows or [{}])[0] if heading not in ("route", "id", "arrival", "departure")]
    sheets: dict[str, Rows] = {"plan": _without_empty_columns(rows, optional)}
    left_out = [
        {"id": str(instance.node_ids[node]), "why": legend.left_out.get(node, "")}
        | _for_the_driver(instance, legend, node)
        for node in timetable.solution.unserved
    ]
    return sheets | ({"left out": _without_empty_columns(left_out, _DETAILS)} if left_out else {})


def _row(instance: Instance, legend: Legend, route: Route, visit: Visit) -> dict[str, Any]:
    def time(value: float) -> Any:
        return None if value == math.inf else time_of_day(value) if legend.has_clock else Rounded(value)

    def headed(heading: str, unit: str) -> str:
        return f"{heading} ({unit})" if unit else heading

    node, kind = visit.node, kind_of(instance, visit.node)
    windows = instance.schedule.time_windows
    opens, closes = windows[node - 1].tolist() if windows is not None and kind == "customer" else (0, math.inf)
    details = _for_the_driver(instance, legend, node)
    row: dict[str, Any] = {"route": visit.route, "vehicle": route.vehicle.name if instance.has_fleet else ""}
    row["trip"] = trip_of(visit) if has_trips(instance) else None
    row |= {"id": str(instance.node_ids[node]), "type": kind} | {key: details.pop(key) for key in ("name", "address")}
    row |= {"opens": time(opens) if opens else None, "closes": time(closes)}
    row |= {"arrival": time(visit.arrival), "start": time(visit.start), "departure": time(visit.departure)}
    row["break"] = next(map(time, break_starts([visit])), None)
    for heading, table in (("deliver", deliveries_of(instance)), ("pick up", pickups_of(instance))):
        for index, load in enumerate(table[node - 1].tolist() if kind == "customer" else [0] * table.shape[1]):
            unit = "".join(legend.loads[index : index + 1]) or (str(index + 1) if index else "")
            row[headed(heading, unit)] = load or None
    row[headed("charged", legend.energy)] = (
        Rounded(visit.charged) if kind == "station" or _may_charge(route, visit) else None
    )
    row[headed("battery", legend.energy)] = Rounded(visit.charge) if route.vehicle.has_battery else None
    return row | details


def _may_charge(route: Route, visit: Visit) -> bool:
    """Say whether a visit is a reload at which the vehicle can charge."""
    is_amid = visit is not route.visits[0] and visit is not route.visits[-1]
    return is_amid and visit.node == route.vehicle.start and route.vehicle.depot_curve is not None


def _record(instance: Instance, visit: dict[str, Any], has_clock: bool) -> dict[str, Any]:
    route = visit.pop("route")
    node = visit.pop("node")
    if isinstance(loads := visit["load"], tuple):
        visit |= {"load": loads[0]} | {f"load {number}": load for number, load in enumerate(loads[1:], 2)}
    figures: dict[str, Any] = {
        name: round(value, 9) + 0.0 if value is not None and value < math.inf else None for name, value in visit.items()
    }
    if "trip" in visit:
        figures["trip"] = visit["trip"]
    if has_clock:
        figures |= {name: clock_text(visit[name]) for name in _TIMES if visit.get(name) is not None}
    return {"route": route, "id": instance.node_ids[node], "type": kind_of(instance, node), "node": node} | figures


def guarded(text: object) -> str:
    """Keep a text from being taken for a formula. A leading apostrophe tells a spreadsheet that the cell is text."""
    return _FORMULA.sub("'", str(text))


def _as_csv(records: list[dict[str, Any]]) -> str:
    headings = list(records[0]) if records else ["route", "id", "type", "node"]
    lines = []
    for cells in [
        headings,
        *([guarded(record[key]) if key in _TEXTS else record[key] for key in headings] for record in records),
    ]:
        csv.writer(text := io.StringIO()).writerow(cells)  # It quotes only the line ends that it would write: both.
        lines.append(text.getvalue().removesuffix("\r\n"))
    table = "\n".join(lines)
    return table if table.isascii() else f"\ufeff{table}"  # Without the mark, Excel takes it for a code page.


def _as_geojson(instance: Instance, records: list[dict[str, Any]]) -> str:
    """Write a line per route, straight from stop to stop, and a point per visit."""
    assert instance.coordinates is not None
    places = [[wrapped(longitude), latitude] for latitude, longitude in instance.coordinates.tolist()]

    def feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    lines = []
    for route, visits in groupby(records, lambda record: record["route"]):
        parts = _cut_at_the_antimeridian([places[record["node"]] for record in visits])
        kind, coordinates = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        lines.append(feature(kind, coordinates, {"route": route}))
    points = [feature("Point", places[record["node"]], record) for record in records]
    return json.dumps({"type": "FeatureCollection", "features": lines + points}, ensure_ascii=False, allow_nan=False)


def _cut_at_the_antimeridian(line: list[list[float]]) -> list[Any]:
    """Cut a line at the antimeridian, as RFC 7946 asks, so that no map draws a leg the long way round."""
    parts = [[line[0]]]
    for (longitude, latitude), (next_longitude, next_latitude) in pairwise(line):
        if abs(next_longitude - longitude) > 180:
            edge = math.copysign(180, longitude)
            share = (edge - longitude) / ((next_longitude + 2 * edge - longitude) or 1)
            crossing = latitude + share * (next_latitude - latitude)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_longitude, next_latitude])
    return parts
