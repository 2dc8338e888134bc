"""A plan in the user's own ids: a timetable for spreadsheets, or GeoJSON for maps."""

import csv
import io
import json
from itertools import groupby
from pathlib import Path
from typing import Any

from ...instance import Instance
from ...itinerary import itinerary
from ...solution import Routes
from ..output import write_lines
from .sheet import clock_text

ITINERARY_SUFFIXES = (".csv", ".geojson")

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def require_map(instance: Instance, path: Path) -> None:
    if path.suffix.lower() == ".geojson" and not (instance.geographic and instance.coordinates is not None):
        raise ValueError(f"{path} would be a map, but the instance has no latitudes and longitudes; write .csv")


def write_itinerary(path: Path, instance: Instance, solution: Routes, has_clock: bool) -> None:
    """With `has_clock`, times are hours of the day."""
    require_map(instance, path)
    records = [_record(instance, visit._asdict(), has_clock) for visit in itinerary(instance, solution)]
    write_lines(path, [_as_geojson(instance, records) if path.suffix.lower() == ".geojson" else _as_csv(records)])


def _record(instance: Instance, visit: dict[str, Any], has_clock: bool) -> dict[str, Any]:
    route, node = visit.pop("route"), visit.pop("node")
    kind = "depot" if node == 0 else "customer" if node <= instance.num_customers else "station"
    figures: dict[str, Any] = {
        name: round(value, 9) + 0.0 if value < float("inf") else None for name, value in visit.items()
    }
    if has_clock:
        figures |= {name: clock_text(visit[name]) for name in ("arrival", "start", "departure")}
    return {"route": route, "id": instance.node_ids[node], "type": kind, "node": node} | figures


def _as_csv(records: list[dict[str, Any]]) -> str:
    writer = csv.DictWriter(text := io.StringIO(), list(records[0]), lineterminator="\n")
    writer.writeheader()
    for record in records:
        # A leading apostrophe tells a spreadsheet that the cell is text.
        is_formula = isinstance(record["id"], str) and record["id"].startswith(_FORMULA_STARTS)
        writer.writerow(record | {"id": f"'{record['id']}"} if is_formula else record)
    return text.getvalue().removesuffix("\n")


def _as_geojson(instance: Instance, records: list[dict[str, Any]]) -> str:
    """A line per route, straight from stop to stop, and a point per visit."""
    assert instance.coordinates is not None
    places = [[longitude - 360 * (longitude > 180), latitude] for latitude, longitude in instance.coordinates.tolist()]

    def feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    lines = [
        feature("LineString", [places[record["node"]] for record in visits], {"route": route})
        for route, visits in groupby(records, lambda record: record["route"])
    ]
    points = [feature("Point", places[record["node"]], record) for record in records]
    return json.dumps({"type": "FeatureCollection", "features": lines + points}, ensure_ascii=False, allow_nan=False)
