"""Replies, by their documented fields, of OSRM, OpenRouteService, Valhalla, GraphHopper and Google."""

import math
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.schedule import matrix_of
from ...validation import arguments
from ...wording import counted
from ..text import quoted
from .units import unit_of

Floats = NDArray[np.float64]

# Servers snap both ends to roads, and between very near stops that can give a cell slightly below 0.
_SLIGHTLY_NEGATIVE_KM = -0.1
_SLIGHTLY_NEGATIVE_SECONDS = -60.0
_MATRICES = ("rows", "distances", "durations", "sources_to_targets", "solution")
_NO_ROAD = ("ZERO_RESULTS", "NOT_FOUND", "MAX_ROUTE_LENGTH_EXCEEDED")
_ASK_FOR_DISTANCES = {
    "OSRM": "annotations=distance,duration",
    "OpenRouteService": '"metrics": ["distance", "duration"]',
    "GraphHopper": '"out_arrays": ["distances", "times"]',
}


class _ServerError(Exception):
    """The reply is whole, and reports a failure."""


class Waypoints(NamedTuple):
    places: Floats  # Latitude and longitude.
    snapped: Floats  # Kilometres from the place that was asked for; NaN if the reply does not say.


class Reply(NamedTuple):
    server: str
    unit: str
    kilometres: Floats
    hours: Floats | None
    sources: Waypoints | None
    destinations: Waypoints | None


class _Fields(NamedTuple):
    server: str
    distances: Any
    seconds: Any
    unit: str | None  # If the reply or its documentation leaves no doubt.


def is_reply(data: Any) -> bool:
    return isinstance(data, Mapping) or (isinstance(data, list) and bool(data) and is_reply(data[0]))


def count_waypoints(reply: Any) -> int:
    """Return for how many places a single reply lists waypoints, or 0."""
    sources = reply.get("sources") if isinstance(reply, Mapping) else None
    return len(_flat(sources)) if isinstance(sources, list) else 0


def _flat(waypoints: Any) -> Any:
    """Return a list of waypoints without the further list that older Valhallas put around it."""
    return waypoints[0] if len(waypoints) == 1 and isinstance(waypoints[0], list) else waypoints


def read_reply(name: str, reply: Any, size: int, given_unit: str | None) -> Reply:
    """Read a reply, or a list of replies, each for the next block of the matrix: to the right, or else below."""
    is_whole = isinstance(reply, Mapping) or (isinstance(reply[0], Mapping) and reply[0].keys().isdisjoint(_MATRICES))
    tiles: list[Any] = [
        {"routes_api": tile} if isinstance(tile, list) else tile for tile in ([reply] if is_whole else reply)
    ]
    try:
        for tile in tiles:
            _refuse_errors(name, tile)
        fields = _tiled([_fields(name, tile.get("solution", tile), size if is_whole else None) for tile in tiles], size)
    except _ServerError as error:
        raise ValueError(str(error)) from None
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"{name} is damaged, or is not for {counted(size, 'stop')} ({error!r}); ask for all stops, both ways"
        ) from None
    reply = tiles[0] if len(tiles) == 1 else {}
    if fields.distances is None:
        remedy = f"ask with {_ASK_FOR_DISTANCES.get(fields.server, 'distances')}"
        if fields.seconds is None:
            remedy = "pass a matrix from OSRM, OpenRouteService, Valhalla, GraphHopper or Google"
        raise ValueError(f"{name} has no distances; {remedy}")
    unit = fields.unit or given_unit or "m"
    stated = unit_of(unit) if isinstance(unit, str) else None
    if stated is None or stated.dimension != "length":
        raise ValueError(f"{name} has distances in {quoted(unit)}; ask for kilometres, metres or miles")
    if given_unit and unit_of(given_unit) != stated:
        raise ValueError(f"{name} has distances in {unit}, not {given_unit}; leave out --matrix-unit (matrix_unit=)")
    least = _SLIGHTLY_NEGATIVE_KM / stated.size
    kilometres = stated.in_base(square(f"{name}: distances", fields.distances, size, least))
    hours = None
    if fields.seconds is not None:
        hours = square(f"{name}: durations", fields.seconds, size, _SLIGHTLY_NEGATIVE_SECONDS) / 3600
    if guessed := [cell for tile in tiles for cell in tile.get("fallback_speed_cells") or ()]:
        warnings.warn(
            f"{name}: OSRM found no road for {counted(len(guessed), 'pair')}, such as {guessed[0]}, and its "
            "fallback_speed_cells "
            "are straight lines; ask without fallback_speed to keep routes off them",
            stacklevel=2,
        )
    sources = _waypoints(name, reply.get("sources"), size)
    destinations = _waypoints(name, reply.get("destinations", reply.get("targets")), size)
    return Reply(fields.server, unit, kilometres, hours, sources, destinations)


def square(name: str, values: Any, size: int, least: float = 0.0) -> Floats:
    """Check the values as a square matrix. Entries from `least` up to 0 count as 0."""
    try:
        array = arguments.numeric_array(name, values, none_is=math.inf)
        if array.ndim == 2 and array.shape[0] != array.shape[1]:
            raise ValueError(
                f"{name} has {counted(len(array), 'row')} of {array.shape[1]} for {counted(size, 'stop')}; give it "
                "all, both ways"
            )
        array = np.where((array >= least) & (array < 0), 0, array) if least else array
        matrix = matrix_of(name, array, "write numbers from 0 up, or null for no road")
    except TypeError as error:
        raise ValueError(str(error)) from None
    if len(matrix) != size:
        raise ValueError(
            f"{name} has {counted(len(matrix), 'row')} for {counted(size, 'stop')}; give it one for each, in the "
            "table's order"
        )
    return matrix


def _refuse_errors(name: str, reply: Mapping[str, Any]) -> None:
    status = reply.get("code", reply.get("status", "Ok"))
    error = reply["routes_api"][0].get("error") if "routes_api" in reply else reply.get("error")
    only_a_message = "message" in reply and not reply.keys() & {"distances", "durations", "times"}
    if error or only_a_message or str(status).lower() not in ("ok", "finished", "200"):
        said = error.get("message") if isinstance(error, Mapping) else error
        words = dict.fromkeys(
            str(part)[:200]
            for part in (said, reply.get("message"), reply.get("error_message"), status)
            if part and part != "Ok"
        )
        who = "OSRM" if "code" in reply else "the server"
        raise _ServerError(f"{name} is no matrix: {who} answered {'; '.join(map(repr, words))}; mend the request")


def _tiled(tiles: list[_Fields], size: int) -> _Fields:
    if len(tiles) == 1:
        return tiles[0]
    if len({(tile.server, tile.unit) for tile in tiles}) > 1:
        raise ValueError("its replies differ in their units")

    def joined(blocks: list[Any]) -> Any:
        if any(block is None for block in blocks):
            return None
        rows: list[list[Any]] = []
        for block in blocks:
            if not rows or len(rows[-1]) >= size:
                rows += [[] for _ in block]
            for row, cells in zip(rows[-len(block) :], block, strict=True):
                row += cells
        return rows

    distances, seconds = joined([tile.distances for tile in tiles]), joined([tile.seconds for tile in tiles])
    return tiles[0]._replace(distances=distances, seconds=seconds)


def _fields(name: str, reply: Mapping[str, Any], size: int | None) -> _Fields:
    if "sources_to_targets" in reply:
        return _valhalla(reply, size)
    if "routes_api" in reply:
        return _google_routes(name, reply["routes_api"], size)
    if "rows" in reply:
        return _google(name, reply["rows"])
    if "times" in reply or "info" in reply or "weights" in reply:
        return _Fields("GraphHopper", reply.get("distances"), reply.get("times"), "m")
    if "query" in reply.get("metadata", {}):
        unit = reply["metadata"]["query"].get("units", "m")
        return _Fields("OpenRouteService", reply.get("distances"), reply.get("durations"), unit)
    unit = reply.get("units", reply.get("unit"))
    return _Fields("OSRM", reply.get("distances"), reply.get("durations"), unit or ("m" if "code" in reply else None))


def _valhalla(reply: Mapping[str, Any], size: int | None) -> _Fields:
    cells = reply["sources_to_targets"]
    unit = reply.get("units", "km")
    if isinstance(cells, Mapping):
        return _Fields("Valhalla", cells.get("distances"), cells.get("durations"), unit)
    if cells and isinstance(cells[0], list):
        cells = [{"from_index": i, "to_index": j} | cell for i, row in enumerate(cells) for j, cell in enumerate(row)]
    pairs = {(cell["from_index"], cell["to_index"]): (cell["distance"], cell["time"]) for cell in cells}
    return _Fields("Valhalla", *_grids(pairs, size), unit)


def _google(name: str, rows: list[Any]) -> _Fields:
    """Read a reply of the Distance Matrix API. Its values are metres, whatever the units of its texts."""

    def grid(*keys: str) -> list[list[Any]]:
        return [
            [
                next(cell[key]["value"] for key in keys if key in cell) if cell["status"] == "OK" else None
                for cell in row["elements"]
            ]
            for row in rows
        ]

    if failures := {cell["status"] for row in rows for cell in row["elements"]} - {"OK", *_NO_ROAD}:
        raise _ServerError(f"{name} has pairs that failed with {quoted(min(failures))}; ask for them again")
    if any(
        cell["status"] == "OK" and not {"distance", "duration"} <= cell.keys()
        for row in rows
        for cell in row["elements"]
    ):
        raise KeyError("distance and duration")
    return _Fields("Google", grid("distance"), grid("duration_in_traffic", "duration"), "m")


def _google_routes(name: str, cells: list[Any], size: int | None) -> _Fields:
    """Read a reply of the Routes API, which leaves out every field that is 0."""
    pairs = {}
    unexplained = 0
    figure = "duration" if any("duration" in cell for cell in cells) else "distanceMeters"
    for cell in cells:
        pair = cell.get("originIndex", 0), cell.get("destinationIndex", 0)
        if (status := cell.get("status", {})).get("code") and cell.get("condition") != "ROUTE_NOT_FOUND":
            said = quoted(status.get("message", status["code"]))
            raise _ServerError(f"{name}: the pair {pair} failed on the server with {said}; ask for it again")
        is_blank = "condition" not in cell and figure not in cell and "distanceMeters" not in cell
        is_blank &= pair[0] != pair[1] if size else figure == "duration"
        unexplained += is_blank
        has_road = cell.get("condition") != "ROUTE_NOT_FOUND" and not is_blank
        figures = cell.get("distanceMeters", 0), float(cell.get("duration", "0s").removesuffix("s"))
        pairs[pair] = figures if has_road else (None, None)
    if unexplained:
        cause = f"{unexplained} pairs have no figures, and are taken to have no road"
        warnings.warn(f"{name}: {cause}; to be sure, add condition to the field mask", stacklevel=2)
    distances, seconds = _grids(pairs, size)
    if not any("duration" in cell for cell in cells):
        seconds = None
    has_distances = any("distanceMeters" in cell for cell in cells) or len(cells) == 1  # A block may be one 0.
    return _Fields("Google", distances if has_distances else None, seconds, "m")


def _grids(pairs: dict[tuple[int, int], tuple[Any, Any]], size: int | None) -> tuple[Any, Any]:
    """Arrange the pairs as matrices. Without `size`, they are those of one block."""
    height, width = (size or 1 + max(indices) for indices in zip(*pairs, strict=True))
    if len(pairs) != height * width:
        raise ValueError(counted(len(pairs), "pair"))
    distances, seconds = ([[pairs[i, j][part] for j in range(width)] for i in range(height)] for part in (0, 1))
    return distances, seconds


def _waypoints(name: str, listed: Any, size: int) -> Waypoints | None:
    if listed is None:
        return None
    try:
        unplaced = {"location": [math.nan] * 2}  # OpenRouteService has null for a stop without a road.
        listed = [waypoint or unplaced for waypoint in _flat(listed)]
        places = [(each["lat"], each["lon"]) if "lat" in each else each["location"][::-1] for each in listed]
        snapped = [each.get("distance", each.get("snapped_distance", math.nan)) for each in listed]
        return Waypoints(np.array(places, np.float64).reshape(size, 2), np.array(snapped, np.float64) / 1000)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        raise ValueError(f"{name} does not have a waypoint for each of {size} stops; ask for all") from None
