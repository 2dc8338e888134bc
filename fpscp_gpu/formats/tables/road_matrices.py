"""Real roads between the stops of a table, held against what the table says of those stops."""

import math
import os
import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from ...model.geometry import great_circle
from ...wording import counted
from ..npy import is_npy, read_npy
from ..text import TextFile, path_of, quoted
from .grids import Floats, Grid, orders_of, read_grid
from .replies import Reply, Waypoints, count_waypoints, is_reply, read_reply, square
from .roles import Roles
from .sheet import Sheet
from .units import named_unit
from .workbooks import is_workbook, sheets_of

_MOST_SNAPPING = 5  # Kilometres between a stop and its waypoint that the reply does not account for.
_SAME_PLACE = 0.1  # Kilometres, since tables round their coordinates.
_LEAST_ROAD = 0.7  # As a share of the straight line,
_LEEWAY = 0.5  # less so many kilometres for snapping.


class Roads(NamedTuple):
    distances: Floats
    hours: Floats | None
    description: str
    has_kilometres: bool = True


def read_roads(source: Any, ids: list[str], places: Floats | None, unit: str | None, roles: Roles) -> Roads:
    """Read the roads in the order of `ids`.

    `places` are their latitudes and longitudes. Known units become kilometres and hours.
    """
    name = "matrix"
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        name = str(path_of(source))
        source = _load(name, source, ids, roles)
    elif hasattr(source, "columns"):
        source = _from_frame(name, source, ids, roles)

    if is_reply(source):
        if places is not None and (size := count_waypoints(source)) > len(ids):
            reply = _for_the_tables_stops(name, read_reply(name, source, size, unit), ids, places)
        else:
            reply = _in_the_tables_order(name, read_reply(name, source, len(ids), unit), ids, places)
        roads = Roads(
            reply.kilometres,
            reply.hours,
            f"{reply.server}'s reply, in {reply.unit}{'' if reply.unit == 'km' else ', as km'}",
        )
    else:
        grid = source if isinstance(source, Grid) else Grid(source, None)
        if unit and grid.unit and named_unit(unit) != grid.unit:
            raise ValueError(
                f"{name} has distances in {grid.unit.symbol}, not {unit}; leave out --matrix-unit (matrix_unit=)"
            )
        stated = named_unit(unit) if unit else grid.unit
        distances = _with_both_halves(name, square(name, grid.distances, len(ids)))
        description = f"a matrix, in {stated.symbol if stated else 'no stated unit'}"
        roads = Roads(stated.in_base(distances) if stated else distances, grid.hours, description, bool(stated))
    is_one_place = places is not None and np.ptp(places, axis=0).max() == 0
    if len(ids) > 1 and not roads.distances.any() and not is_one_place and (is_reply(source) or len(ids) > 2):
        remedy = "a server does that for stops outside its map; ask as lon,lat, and on the right map"
        raise ValueError(f"{name} has no distance but 0: {remedy}")
    if places is not None:
        _hold_against_straight_lines(name, roads, ids, places)
    return roads


def _load(name: str, file: Any, ids: list[str], roles: Roles) -> Any:
    if is_npy(file):
        return read_npy(file)
    if is_workbook(file):
        return _from_workbook(name, sheets_of(file), ids, roles)
    text = TextFile(file)
    if text.text.lstrip().startswith(("{", "[")):
        return text.json()
    tail = re.sub(r'"[^"]*"', "", text.text.strip())[-2000:]
    last_line = tail.splitlines()[-1] if tail else ""
    delimiter = next((mark for part in (last_line, tail) for mark in ";\t|," if mark in part), " ")
    return read_grid(name, Sheet.of_file(text, delimiter), ids, roles)


def _from_workbook(name: str, sheets: list[Sheet], ids: list[str], roles: Roles) -> Grid:
    """Read the matrix from a workbook. The stops may be on another sheet of it."""
    grids = []
    errors = [ValueError(f"{name} has no sheet; add one with the matrix")]
    for sheet in sheets:
        try:
            grids.append(read_grid(name, sheet, ids, roles))
        except ValueError as error:
            errors.append(error)
    if len(grids) > 1:
        raise ValueError(f"{name} has {len(grids)} sheets with a matrix; keep the one with the distances")
    if not grids:
        raise errors[-1]
    return grids[0]


def _from_frame(name: str, frame: Any, ids: list[str], roles: Roles) -> Any:
    if frame.shape[0] != frame.shape[1]:
        return read_grid(name, Sheet.of_frame(frame), ids, roles)
    rows, columns = orders_of(name, list(map(str, frame.index)), list(map(str, frame.columns)), ids)
    return frame.fillna(math.inf).to_numpy()[np.ix_(rows, columns)]


def _with_both_halves(name: str, matrix: Floats) -> Floats:
    """Mirror a triangular matrix. People often fill in only one triangle of a symmetric matrix."""
    is_empty = (matrix == 0) | np.isinf(matrix)
    lower = np.tri(len(matrix), k=-1, dtype=bool)
    for half, which in ((lower, "lower"), (lower.T, "upper")):
        if len(matrix) > 2 and is_empty[half].all() and not is_empty[half.T].all():
            warnings.warn(
                f"{name}: its {which} half is empty, so roads are taken to be the same both ways", stacklevel=2
            )
            return np.where(half, matrix.T, matrix)
    return matrix


def _hold_against_straight_lines(name: str, roads: Roads, ids: list[str], places: Floats) -> None:
    sample = np.s_[:: len(places) // 1000 + 1]
    straight = _between(places[sample], places[sample])
    by_road = roads.distances[sample, sample]
    known = (straight > 0.05) & np.isfinite(by_road) & (by_road > 0)
    ratios = by_road[known] / straight[known]
    ratio = float(np.median(ratios)) if known.any() else 1.0
    shortfall = np.where(known, _LEAST_ROAD * min(ratio, 1) * straight - by_road - _LEEWAY, 0)
    if shortfall.max() > 0:
        start, end = np.unravel_index(shortfall.argmax(), shortfall.shape)
        warnings.warn(
            f"{name} has {by_road[start, end]:.3g} km from {quoted(ids[sample][start])} to {quoted(ids[sample][end])}, "
            f"which lie {straight[start, end]:.3g} km apart; is it for these stops, in the table's order?",
            stacklevel=2,
        )
    elif not 0.95 < ratio < 20:
        guess = "m (metres)" if ratio > 1 else "mi (miles)" if ratio > 0.5 else "km"
        warnings.warn(
            f"{name}: taken as kilometres, its distances are {ratio:.3g} times the straight lines between the stops; "
            f"if their unit is {guess}, pass --matrix-unit {guess.split()[0]} (matrix_unit=)",
            stacklevel=2,
        )


def _between(places: Floats, others: Floats) -> Floats:
    return great_circle(places[:, :1], places[:, 1:], others[:, 0], others[:, 1])


def _in_the_tables_order(name: str, reply: Reply, ids: list[str], places: Floats | None) -> Reply:
    """Hold a reply's waypoints against the table, and put it in the table's order.

    A reply for other stops, or for another order, would otherwise pass unnoticed.
    """
    rows = columns = list(range(len(ids)))
    if places is not None:
        rows = _matched(name, reply.sources, ids, places) if reply.sources else rows
        columns = _matched(name, reply.destinations, ids, places) if reply.destinations else rows
    elif reply.sources and reply.destinations:
        exact = reply.destinations._replace(snapped=np.zeros(len(ids)))
        columns = _matched(name, exact, ids, reply.sources.places)
    if rows != sorted(rows) or columns != sorted(columns):
        warnings.warn(f"{name} lists the stops in another order, and has been sorted by its waypoints", stacklevel=2)
    reply = _reordered(reply, rows, columns)
    kilometres = reply.kilometres
    for stop in np.flatnonzero((kilometres.diagonal() > _SAME_PLACE) & (kilometres == 0).any(axis=1)):
        if math.isfinite(kilometres[stop, stop]):
            raise ValueError(
                f"{name} has {kilometres[stop, stop]:g} km from stop {quoted(ids[stop])} to itself; "
                "ask for the same sources and destinations, in the table's order"
            )
    return reply


def _for_the_tables_stops(name: str, reply: Reply, ids: list[str], places: Floats) -> Reply:
    """Cut a reply for more places down to the table's stops, in their order."""
    assert reply.sources
    rows, columns = (
        _identified(name, each or reply.sources, ids, places) for each in (reply.sources, reply.destinations)
    )
    others = len(reply.kilometres) - len(ids)
    warnings.warn(f"{name}: not used, since the table lacks them: {counted(others, 'place')}", stacklevel=2)
    return _reordered(reply, rows, columns)


def _reordered(reply: Reply, rows: list[int], columns: list[int]) -> Reply:
    order = np.ix_(rows, columns)
    return reply._replace(kilometres=reply.kilometres[order], hours=None if reply.hours is None else reply.hours[order])


def _identified(name: str, waypoints: Waypoints, ids: list[str], places: Floats) -> list[int]:
    """Return each stop's waypoint among more. Only one spot may lie as far from it as the server has moved it."""
    snapped = np.nan_to_num(waypoints.snapped)
    misfits = np.nan_to_num(np.abs(_between(places, waypoints.places) - snapped), nan=math.inf)
    best = misfits.argmin(axis=1)
    is_elsewhere = _between(waypoints.places[best], waypoints.places) > _SAME_PLACE / 10
    for stop, waypoint in enumerate(best):
        misfit = misfits[stop, waypoint]
        if misfit > _SAME_PLACE / 4 + snapped[waypoint] / 100:
            cause = "none of them is"
        elif (misfits[stop, is_elsewhere[stop]] < 2 * misfit + _SAME_PLACE / 100).any():
            cause = "more than one could be"
        else:
            continue
        raise ValueError(
            f"{name} has more places than the table, and {cause} stop {quoted(ids[stop])}; ask for the table's stops"
        )
    return best.tolist()


def _matched(name: str, waypoints: Waypoints, ids: list[str], places: Floats) -> list[int]:
    """Return each stop's waypoint: the one that lies as far from it as the server says that it has moved it."""
    snapped = np.nan_to_num(waypoints.snapped)
    away = great_circle(places[:, 0], places[:, 1], waypoints.places[:, 0], waypoints.places[:, 1])
    own_misfit = np.nan_to_num(np.abs(away - snapped))
    order = list(range(len(ids)))
    odd = np.flatnonzero(own_misfit > _SAME_PLACE / 10 + snapped / 100)
    if len(odd) == 0:
        return order

    misfits = np.abs(_between(places[odd], waypoints.places[odd]) - snapped[odd])
    is_taken = np.zeros(len(odd), bool)
    total = 0.0
    for stop in np.argsort(misfits.min(axis=1), kind="stable"):
        waypoint = int(np.where(is_taken, math.inf, misfits[stop]).argmin())
        is_taken[waypoint] = True
        order[odd[stop]] = int(odd[waypoint])
        total += misfits[stop, waypoint]
    if total < own_misfit[odd].sum() / 4 and total < _MOST_SNAPPING * math.sqrt(len(odd)):
        return order

    worst = int(own_misfit.argmax())
    cause = f"{name} puts stop {quoted(ids[worst])} {away[worst]:.3g} km from its place"
    if own_misfit[worst] > _MOST_SNAPPING:
        raise ValueError(f"{cause}; ask for the table's stops in its order, as lon,lat")
    if own_misfit[worst] > _SAME_PLACE and not np.isnan(waypoints.snapped[worst]):
        warnings.warn(f"{cause}, more than it has snapped it; was it asked for these stops?", stacklevel=2)
    return sorted(order)
