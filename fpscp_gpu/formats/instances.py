"""`read_instance`: tell the format, read it, and apply what the caller overrides."""

import dataclasses
import warnings
from typing import Any, NamedTuple

import numpy as np

from ..instance import ROUNDINGS, Instance
from ..validation.instances import rounding_of
from .benchmarks.columns import SCHNEIDER, SOLOMON, read_schneider, read_solomon
from .benchmarks.evrp import read_evrp
from .benchmarks.unmodelled import refuse_other_formats
from .benchmarks.vrprep import read_vrprep
from .kinds import refuse_other_kinds
from .rounding import warn_if_distorted
from .tables.sheet import Sheet
from .tables.stop_columns import table_delimiter
from .tables.stops import StopTable
from .text import FilePath, TextFile, quoted

_CHARGING_OPTIONS = ("stop_time", "recharge", "initial_charge", "stop_cost", "reserve")


class Loaded(NamedTuple):
    instance: Instance
    has_clock: bool = False  # Its times are hours of the day.


def read_instance(
    path: FilePath | Any,
    *,
    rounded: bool | str | None = None,
    cargo_capacity: float | None = None,
    battery_capacity: float | None = None,
    consumption_rate: float | None = None,
    speed: float | None = None,
    charging_rate: float | None = None,
    stop_time: float | None = None,
    recharge: str | None = None,
    initial_charge: float | None = None,
    stop_cost: float | None = None,
    reserve: float | None = None,
    objective: str | None = None,
    vehicle_cost: float | None = None,
    matrix: FilePath | Any = None,
    encoding: str | None = None,
) -> Instance:
    """Read a table of stops, .evrp, CVRPLIB's .vrp, Schneider's or Solomon's format, or VRP-REP XML.

    The format is told from the content, and `Instance.node_ids` keeps the file's ids. Each keyword overrides what the
    file or its format says. A table needs `cargo_capacity`, and if it has stations `battery_capacity`.

    Parameters
    ----------
    path
        A file, or a DataFrame of stops.
    rounded, cargo_capacity, battery_capacity, consumption_rate, objective, vehicle_cost
        As in `Instance.from_coordinates`.
    speed
        As in `Schedule`. It also takes the place of any travel times.
    charging_rate, stop_time, recharge, initial_charge, stop_cost, reserve
        As in `Charging`. In a table, a station's own rate comes first.
    matrix
        For a table, the roads between its stops in its own order: a reply of OSRM's table service or a matrix of
        distances, in a file or in memory.
    encoding
        Of a file that is not Unicode, such as "cp1250".

    Raises
    ------
    ValueError
        With the file, the line and the cause, if the file is damaged or poses a problem that is not modelled.
    """
    return load(**locals()).instance


def load(path: FilePath | Any, matrix: Any = None, encoding: str | None = None, **options: Any) -> Loaded:
    options = {name: value for name, value in options.items() if value is not None}
    if hasattr(path, "columns"):
        return _from_table(Sheet.of_frame(path), "stops", matrix, options)
    file = TextFile(path, encoding)
    head = file.text[:5000]
    is_xml, is_schneider = head.lstrip().startswith("<"), SCHNEIDER.search(head)
    refuse_other_formats(file)
    if not (is_xml or is_schneider or SOLOMON.search(head) or "_SECTION" in head.upper()):
        delimiter = table_delimiter(file)
        if delimiter or file.path.suffix.lower() in (".csv", ".tsv"):
            if not delimiter:
                refuse_other_kinds(file, "an instance")
            loaded = _from_table(Sheet.of_file(file, delimiter or ","), file.path.stem, matrix, options)
            _warn_of_guessed_ids(file, loaded.instance)
            return loaded
    refuse_other_kinds(file, "an instance")
    if matrix is not None:
        raise ValueError(f"{file.path} is no table of stops, and only those take a matrix; leave that out")
    if is_xml or is_schneider:
        instance, rounding_is_assumed = read_vrprep(file) if is_xml else read_schneider(file), False
    else:
        instance, rounding_is_assumed = (read_solomon(file), True) if SOLOMON.search(head) else read_evrp(file)
    if rounding_is_assumed and "rounded" not in options:
        warn_if_distorted(instance, file.path)
    return Loaded(_overridden(instance, options))


def _from_table(sheet: Sheet, name: str, matrix: Any, options: dict[str, Any]) -> Loaded:
    table = StopTable(sheet)
    instance = table.instance(name, matrix, options)
    applied = ("cargo_capacity", "battery_capacity", "charging_rate")
    return Loaded(_overridden(instance, {name: options[name] for name in options.keys() - applied}), table.has_clock)


def _warn_of_guessed_ids(file: TextFile, instance: Instance) -> None:
    guessed = [own_id for own_id in instance.node_ids if not str(own_id).isascii()]
    if file.code_page_is_guessed and guessed:
        warnings.warn(
            f"{file.path} is not Unicode, and as Western European text it has the id {quoted(guessed[0])}; "
            "if that is wrong, pass --encoding (encoding=)",
            stacklevel=4,
        )


def _overridden(instance: Instance, options: dict[str, Any]) -> Instance:
    changes = dict(options)
    chargers: dict[str, Any] = {name: changes.pop(name) for name in _CHARGING_OPTIONS if name in changes}
    if "charging_rate" in changes:
        chargers |= {"rate": changes.pop("charging_rate"), "curves": None}
    if chargers:
        changes["charging"] = dataclasses.replace(instance.charging, **chargers)
    if "speed" in changes:
        changes["schedule"] = dataclasses.replace(instance.schedule, speed=changes.pop("speed"), travel_times=None)
    if instance.distances is not None and (rounded := rounding_of(changes.pop("rounded", False))):
        steps, offset = ROUNDINGS[rounded]
        changes["distances"] = np.floor(instance.distances * steps + offset) / steps
    return instance.replace(**changes) if changes else instance
