"""The keys and sections of .evrp and .vrp files that belong to the general engine, read and written."""

import json
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...model.instance import Instance
from ...model.schedule import Schedule
from ...model.settings import SETTINGS, SHARED, Home, at_home, shared_value
from ...model.vehicle import Charging
from ...model.working_day import releases_of
from ...wording import counted
from ..output import exact
from ..text import quoted
from .sections import matrix_in_node_order
from .tsplib import Document, Entry

# Every file has these, under the rules of its family. Any other setting is left out if it has its default.
ALWAYS_STATED = [SETTINGS[name] for name in ("cargo_capacity", "battery_capacity", "consumption_rate")]


def length_limit(document: Document) -> float:
    """Read the limit on distance plus service. CVRPLIB writes 0 for none."""
    line, text = document.keys.get("DISTANCE", (0, "0"))
    return document.file.amount(line, (text.split() or [""])[0], "DISTANCE", may_be_infinite=True) or math.inf


def schedule_settings(document: Document, ids: list[int], n: int, m: int) -> dict[str, Any]:
    """Return keywords of a constructor, for the nodes with these ids."""
    return {
        "schedule": _schedule(document, ids, n),
        "charging": _charging(document, ids[n + 1 : n + 1 + m]),
        **_stated(document, "instance"),
    }


def own_names(document: Document, ids: list[int]) -> list[Any]:
    if "NODE_NAME_SECTION" not in document.sections:
        return ids
    names = []
    for line, text in rows_by_id(document, "NODE_NAME_SECTION", ids):
        with document.file.blaming(line):
            names.append(json.loads(text) if text.startswith('"') else document.file.whole_number(line, text, "a name"))
    return names


def _stated(document: Document, home: Home) -> dict[str, Any]:
    """Return the settings that have a key in this file, by their fields."""
    file = document.file
    stated = {}
    for setting in at_home(home):
        if setting.key in document.keys and setting not in ALWAYS_STATED:
            line, text = document.keys[setting.key]
            if setting.unit == "window":
                stated[setting.field] = _window(document, Entry(line, text), "the break")
                continue
            is_word = setting.choices or (setting.may_be_share and text.endswith("%"))
            value = text[:40].lower() if is_word else file.amount(line, text, setting.key, setting.may_be_infinite)
            if setting.unit == "switch":
                if value not in (0, 1):
                    raise file.error(line, f"{setting.key} is {quoted(text)}; write 1 for yes, or 0")
                value = bool(value)
            with file.blaming(line):
                stated[setting.field] = setting.checked(value)
    return stated


def rows_by_id(document: Document, name: str, wanted: list[int], optional: Iterable[int] = ()) -> list[Entry]:
    """Return what follows the id in the row of each `wanted` node, and then of the `optional` ones that have a row."""
    file = document.file
    section = document.section(name)
    found = dict[int, Entry]()
    known = {*wanted, *optional}
    for line, text in section.rows:
        first, rest = [*text.split(maxsplit=1), ""][:2]
        if (node := file.whole_number(line, first, f"the node id in {name}")) in found or node not in known:
            raise file.error(
                line, f"node {node} {'stands twice' if node in found else 'has no place'} in {name}; remove it"
            )
        found[node] = Entry(line, rest)
    for node in wanted:
        if node not in found:
            raise file.error(section.line, f"node {node} is missing from {name}; add it")
    return [*map(found.pop, wanted), *found.values()]


def refuse_together(document: Document, name: str, others: Iterable[str]) -> None:
    given = {key: entry.line for key, entry in document.keys.items()} | {
        key: section.line for key, section in document.sections.items()
    }
    for other in others:
        if name in given and other in given:
            raise document.file.error(given[other], f"{other} and {name} exclude each other; keep one")


def _window(document: Document, entry: Entry, whose: str) -> tuple[float, float]:
    if len(words := entry.text.split()) != 2:
        raise document.file.error(entry.line, f"the window of {whose} is {quoted(entry.text)}; write: opens closes")
    return document.file.window(entry.line, words[0], words[1], whose)


def _schedule(document: Document, ids: list[int], n: int) -> Schedule:
    file = document.file
    settings = _stated(document, "schedule")
    if "SERVICE_TIME" in document.keys:
        settings["service_times"] = file.amount(*document.keys["SERVICE_TIME"], "SERVICE_TIME")
    refuse_together(document, "TIME_WINDOW_SECTION", ["DEPOT_WINDOW"])
    if (limit := length_limit(document)) < math.inf:
        refuse_together(document, "DISTANCE", ["TIME_WINDOW_SECTION", "DEPOT_WINDOW", "SPEED", "EDGE_DURATION_SECTION"])
        settings["depot_window"] = 0, limit
    if "DEPOT_WINDOW" in document.keys:
        settings["depot_window"] = _window(document, document.keys["DEPOT_WINDOW"], "the depot")
    if "TIME_WINDOW_SECTION" in document.sections:
        rows = rows_by_id(document, "TIME_WINDOW_SECTION", ids[: n + 1], optional=ids[n + 1 :])
        depot, *windows = (_window(document, row, "this node") for row in rows)
        for row, (opens, closes) in zip(rows[n + 1 :], windows[n:], strict=True):
            if opens > depot[0] or closes < depot[1]:
                raise file.error(
                    row.line,
                    "this station is closed at times, but stations are always open; widen its window",
                )
        settings |= {"depot_window": depot, "time_windows": windows[:n]}
    if "SERVICE_TIME_SECTION" in document.sections:
        if settings.get("service_times"):
            refuse_together(document, "SERVICE_TIME", ["SERVICE_TIME_SECTION"])
        remedy = "write 0, and use STOP_TIME or RELOAD_TIME"
        settings["service_times"] = _times_of_customers(document, "service", ids, n, remedy)[1]
    if "RELEASE_TIME_SECTION" in document.sections:
        settings["release_times"] = _release_times(document, ids, n, settings.get("time_windows"))
    if "EDGE_DURATION_SECTION" in document.sections:
        settings["travel_times"] = matrix_in_node_order(document, "EDGE_DURATION_SECTION", ids)
    with file.blaming(document.keys.get("SPEED", [document.last_line])[0]):
        return Schedule(**settings)


def _times_of_customers(
    document: Document, kind: str, ids: list[int], n: int, remedy: str
) -> tuple[list[Entry], list[float]]:
    """Return the customers' rows and times from a section like SERVICE_TIME_SECTION. Other nodes must have 0."""
    rows = rows_by_id(document, f"{kind.upper()}_TIME_SECTION", ids[1 : n + 1], optional=[ids[0], *ids[n + 1 :]])
    times = [document.file.amount(line, text, f"the {kind} time") for line, text in rows]
    for row, time in zip(rows[n:], times[n:], strict=True):
        if time:
            raise document.file.error(row.line, f"only customers have {kind} times; {remedy}")
    return rows[:n], times[:n]


def _release_times(document: Document, ids: list[int], n: int, windows: Any) -> list[float]:
    file = document.file
    rows, times = _times_of_customers(document, "release", ids, n, "write 0")
    for row, time, (_, closes) in zip(rows, times, windows or (), strict=False):
        if time > closes:
            raise file.error(row.line, f"this release at {time:g} is after the window closes at {closes:g}; mend one")
    return times


def _curve(document: Document, entry: Entry) -> Any:
    numbers = [document.file.amount(entry.line, word, "a breakpoint") for word in entry.text.split()]
    with document.file.blaming(entry.line):
        if len(numbers) % 2 or not numbers:
            raise ValueError(
                f"the curve has {counted(len(numbers), 'number')}; write a level and a time for each breakpoint"
            )
        return Charging(curves=np.reshape(numbers, (-1, 2))).curves


def _charging(document: Document, stations: list[int]) -> Charging:
    file = document.file
    settings = _stated(document, "charging")
    refuse_together(document, "CHARGING_RATE", ["CHARGING_RATE_SECTION"])
    refuse_together(document, "CHARGING_CURVE", ["CHARGING_CURVE_SECTION"])
    if "CHARGING_RATE_SECTION" in document.sections:
        rows = rows_by_id(document, "CHARGING_RATE_SECTION", stations)
        settings["rate"] = [file.amount(*row, "the charging rate", may_be_infinite=True, positive=True) for row in rows]
    if "CHARGING_CURVE" in document.keys:
        settings["curves"] = _curve(document, document.keys["CHARGING_CURVE"])
    if "CHARGING_CURVE_SECTION" in document.sections:
        settings["curves"] = [_curve(document, row) for row in rows_by_id(document, "CHARGING_CURVE_SECTION", stations)]
    with file.blaming(document.keys.get("INITIAL_CHARGE", [document.last_line])[0]):
        return Charging(**settings)


def schedule_lines(instance: Instance, ids: list[int]) -> tuple[list[str], list[str]]:
    """Write the keys, and the sections other than matrices, that say what differs from the paper's model."""
    schedule = instance.schedule
    charging = instance.charging
    n = instance.num_customers
    stations = ids[n + 1 : n + 1 + instance.num_stations]
    keys: list[str] = []
    sections: list[str] = []

    def one_or_each(name: str, values: Any, nodes: list[int], default: Any, is_one: bool = True) -> None:
        if not is_one or isinstance(values, np.ndarray):
            sections.extend([f"{name}_SECTION", *_lines(nodes, values)])
        elif values != default:
            keys.append(f"{name}: {values if isinstance(values, str) else ' '.join(map(exact, np.ravel(values)))}")

    if schedule.time_windows is None:
        one_or_each("DEPOT_WINDOW", schedule.depot_window, [], (0, math.inf))
    else:
        one_or_each("TIME_WINDOW", np.r_[[schedule.depot_window], schedule.time_windows], ids[: n + 1], None)
    one_or_each("SERVICE_TIME", schedule.service_times, ids[1 : n + 1], 0)
    if schedule.release_times is not None:
        one_or_each("RELEASE_TIME", releases_of(instance), ids[1 : n + 1], None)
    one_or_each("CHARGING_CURVE", charging.curves, stations, None, charging.curves is None or charging.has_one_curve)
    for setting in SHARED:
        if setting not in ALWAYS_STATED:
            one_or_each(setting.key, shared_value(instance, setting), stations, setting.default)
    return keys, sections


def _lines(nodes: list[int], values: Iterable[Any]) -> Iterator[str]:
    return (f"{node} {' '.join(map(exact, np.ravel(value)))}" for node, value in zip(nodes, values, strict=True))
