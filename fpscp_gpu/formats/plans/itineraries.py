"""A plan in the user's own ids: a timetable for spreadsheets, GeoJSON for maps, or a page to look at."""

import csv
import io
import json
import math
import re
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from ...model.instance import Instance
from ..output import write_lines
from ..tables.times import clock_text
from .legend import Legend
from .page import plan_page
from .timetable import Timetable

ITINERARY_SUFFIXES = (".csv", ".geojson", ".html")

_TEXTS = ("id", "vehicle")
# Where a spreadsheet may see a formula begin, whichever delimiter it splits at. It may ignore the quotes around a cell.
_FORMULA = re.compile(r"""^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])""")


def require_map(instance: Instance, path: Path) -> None:
    if path.suffix.lower() == ".geojson" and not (instance.geographic and instance.coordinates is not None):
        raise ValueError(f"{path} would be a map, but the instance has no latitudes and longitudes; write .csv")


def write_itinerary(path: Path, instance: Instance, timetable: Timetable, legend: Legend) -> None:
    """Write the plan in the format of the path's suffix."""
    require_map(instance, path)
    if path.suffix.lower() == ".html":
        write_lines(path, [plan_page(instance, timetable, legend)])
        return
    records = [
        _record(instance, visit._asdict(), legend.has_clock)
        | ({"vehicle": route.vehicle.name} if instance.has_fleet else {})
        for route in timetable.routes
        for visit in route.visits
    ]
    write_lines(path, [_as_geojson(instance, records) if path.suffix.lower() == ".geojson" else _as_csv(records)])


def _record(instance: Instance, visit: dict[str, Any], has_clock: bool) -> dict[str, Any]:
    route = visit.pop("route")
    node = visit.pop("node")
    kind = "depot" if node in instance.depots else "customer" if node <= instance.num_customers else "station"
    if isinstance(loads := visit["load"], tuple):
        visit |= {"load": loads[0]} | {f"load {number}": load for number, load in enumerate(loads[1:], 2)}
    figures: dict[str, Any] = {
        name: round(value, 9) + 0.0 if value < float("inf") else None for name, value in visit.items()
    }
    if has_clock:
        figures |= {name: clock_text(visit[name]) for name in ("arrival", "start", "departure")}
    return {"route": route, "id": instance.node_ids[node], "type": kind, "node": node} | figures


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
    places = [[_wrapped(longitude), latitude] for latitude, longitude in instance.coordinates.tolist()]

    def feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    lines = []
    for route, visits in groupby(records, lambda record: record["route"]):
        parts = _cut_at_the_antimeridian([places[record["node"]] for record in visits])
        kind, coordinates = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        lines.append(feature(kind, coordinates, {"route": route}))
    points = [feature("Point", places[record["node"]], record) for record in records]
    return json.dumps({"type": "FeatureCollection", "features": lines + points}, ensure_ascii=False, allow_nan=False)


def _wrapped(longitude: float) -> float:
    return longitude if abs(longitude) <= 180 else longitude - math.copysign(360, longitude)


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
