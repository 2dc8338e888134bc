"""A plan in the user's own ids: a timetable for spreadsheets, GeoJSON for maps, or a page to look at."""

import csv
import io
import json
import math
import re
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from ...checker import checked
from ...checker.itinerary import itinerary, leaving_when_needed
from ...model.instance import Instance, vehicles_of
from ...model.solution import Routes, Solution, left_out
from ..output import write_lines
from ..tables.sheet import Sheet
from ..tables.times import clock_text
from ..text import TextFile
from .page import plan_page

ITINERARY_SUFFIXES = (".csv", ".geojson", ".html")

_HEADER = re.compile(r"route([,;\t])id\1type\1node\b")
# Where a spreadsheet may see a formula begin, whichever delimiter it splits at. It may ignore the quotes around a cell.
_FORMULA = re.compile(r"""^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])""")


def require_map(instance: Instance, path: Path) -> None:
    if path.suffix.lower() == ".geojson" and not (instance.geographic and instance.coordinates is not None):
        raise ValueError(f"{path} would be a map, but the instance has no latitudes and longitudes; write .csv")


def write_itinerary(path: Path, instance: Instance, solution: Routes, has_clock: bool) -> None:
    """With `has_clock`, times are hours of the day."""
    require_map(instance, path)
    visits = itinerary(instance, solution)
    if has_clock:  # Then 00:00 means that nobody has said when the depot opens.
        visits = leaving_when_needed(instance, visits)
    if path.suffix.lower() == ".html":
        write_lines(path, [plan_page(instance, checked(instance, solution), visits, has_clock)])
        return
    records = [_record(instance, visit._asdict(), has_clock) for visit in visits]
    if instance.has_fleet:
        names = [vehicles_of(instance)[kind].name for kind in checked(instance, solution).vehicle_types or ()]
        records = [record | {"vehicle": names[record["route"] - 1]} for record in records]
    write_lines(path, [_as_geojson(instance, records) if path.suffix.lower() == ".geojson" else _as_csv(records)])


def is_itinerary(file: TextFile) -> bool:
    return bool(_HEADER.match(file.text))


def read_itinerary(file: TextFile, instance: Instance | None) -> Solution:
    """The stops and the vehicles of a timetable. Its rounded amounts are left for the checker to work out again."""
    header = _HEADER.match(file.text)
    assert header
    headings, *rows = Sheet.of_file(file, header[1]).rows
    numbers = {str(own_id): node for node, own_id in enumerate(instance.node_ids)} if instance else {}
    names = [vehicle.name for vehicle in vehicles_of(instance)] if instance else []
    nodes = [0]
    types = []
    for _, own_rows in groupby(rows, lambda row: row.cells[0]):
        visits = [(row.line, dict(zip(headings.cells, row.cells, strict=False))) for row in own_rows]
        for line, visit in visits:
            if visit.get("type") != "depot":  # A row that has been moved or retyped goes by its id.
                node = numbers.get(visit.get("id", ""))
                nodes.append(file.whole_number(line, visit.get("node", ""), "the node") if node is None else node)
        nodes.append(0)
        name = visits[0][1].get("vehicle", "")
        types.append(names.index(name) if names.count(name) == 1 else -1)
    is_stated = instance is not None and instance.has_fleet and -1 not in types
    unserved = left_out(instance, nodes) if instance and instance.has_fleet else []
    return Solution(math.nan, nodes, vehicle_types=types if is_stated else None, unserved=unserved)


def _record(instance: Instance, visit: dict[str, Any], has_clock: bool) -> dict[str, Any]:
    route = visit.pop("route")
    node = visit.pop("node")
    kind = "depot" if node in instance.depots else "customer" if node <= instance.num_customers else "station"
    figures: dict[str, Any] = {
        name: round(value, 9) + 0.0 if value < float("inf") else None for name, value in visit.items()
    }
    if has_clock:
        figures |= {name: clock_text(visit[name]) for name in ("arrival", "start", "departure")}
    return {"route": route, "id": instance.node_ids[node], "type": kind, "node": node} | figures


def _as_csv(records: list[dict[str, Any]]) -> str:
    writer = csv.DictWriter(
        text := io.StringIO(), list(records[0]) if records else ["route", "id", "type", "node"], lineterminator="\n"
    )
    writer.writeheader()
    for record in records:
        # A leading apostrophe tells a spreadsheet that the cell is text.
        writer.writerow(
            record | {key: _FORMULA.sub("'", str(record[key])) for key in record.keys() & {"id", "vehicle"}}
        )
    table = text.getvalue().removesuffix("\n")
    return table if table.isascii() else f"\ufeff{table}"  # Without the mark, Excel takes it for a code page.


def _as_geojson(instance: Instance, records: list[dict[str, Any]]) -> str:
    """A line per route, straight from stop to stop, and a point per visit."""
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
    """As RFC 7946 asks, so that no map draws a leg the long way round."""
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
