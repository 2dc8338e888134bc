"""`read_instance`: tell the format, read it, and apply what the caller overrides."""

import dataclasses
import math
import re
import warnings
from typing import Any, NamedTuple

from ..model.geometry import rounded_as
from ..model.instance import Instance
from ..model.places import rounding_of
from ..model.vehicle import fleet_of
from ..validation.arguments import one_of
from .benchmarks.columns import SCHNEIDER, SOLOMON, read_schneider, read_solomon
from .benchmarks.cordeau import CORDEAU, read_cordeau
from .benchmarks.evrp import read_evrp
from .benchmarks.unmodelled import refuse_other_formats
from .benchmarks.vrprep import read_vrprep
from .fleets import vehicle_table, with_count_and_prize
from .kinds import refuse_other_kinds, refuse_unknown_format
from .rounding import warn_if_distorted
from .tables.sheet import Sheet
from .tables.stop_columns import is_header, table_delimiter
from .tables.stops import StopTable
from .tables.vehicles import VehicleTable
from .tables.workbooks import is_workbook, sheets_of
from .text import FilePath, TextFile, path_of, quoted

_KNOWN_SECTION = re.compile(r"(NODE_COORD|DEMAND|EDGE_WEIGHT|DEPOT)_SECTION", re.IGNORECASE)
_SHARES = {"initial_charge", "reserve"}  # They may be given as shares of the battery.
_CHARGING_OPTIONS = ("stop_time", "recharge", "initial_charge", "stop_cost", "reserve")


class Loaded(NamedTuple):
    instance: Instance
    has_clock: bool = False  # Its times are hours of the day.
    description: tuple[str, ...] = ()  # How a table has been read.
    depot_windows: tuple[tuple[float, float], ...] = ()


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
    initial_charge: float | str | None = None,
    stop_cost: float | None = None,
    reserve: float | str | None = None,
    objective: str | None = None,
    vehicle_cost: float | None = None,
    fleet: FilePath | Any = None,
    vehicles: int | None = None,
    prize: float | None = None,
    matrix: FilePath | Any = None,
    matrix_unit: str | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a table of stops, .evrp, CVRPLIB's .vrp, Schneider's, Solomon's or Cordeau's format, or VRP-REP XML.

    The format is told from the content, and `Instance.node_ids` keeps the file's ids. Each keyword overrides what the
    file or its format says. A table needs `cargo_capacity`, and if it has stations `battery_capacity`.

    Parameters
    ----------
    path
        A path, an open file, or a DataFrame of stops.
    rounded, cargo_capacity, battery_capacity, consumption_rate, objective, vehicle_cost
        As in `Instance.from_coordinates`.
    speed
        As in `Schedule`. It also takes the place of any travel times.
    charging_rate, stop_time, recharge, initial_charge, stop_cost, reserve
        As in `Charging`. In a table, a station's own rate comes first. The initial charge and the reserve may
        also be a share of the battery, like "80%".
    fleet, vehicles
        A table with a row per type of vehicle, or a list of `VehicleType`s; or just how many vehicles there are.
    prize
        What it costs to leave out a customer who has no prize of their own.
    matrix
        For a table, the roads between its stops in its own order: a routing server's reply or a matrix of
        distances, in a file or in memory.
    matrix_unit, time_unit
        For a matrix and a table that do not state theirs: "km", "m" or "mi", and "h", "min" or "s".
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
    for name, units in (("matrix_unit", ("km", "m", "mi")), ("time_unit", ("h", "min", "s"))):
        one_of(name, options.get(name, units[0]), units)
    if matrix is None and "matrix_unit" in options:
        raise ValueError("--matrix-unit (matrix_unit=) is given without a matrix; pass --matrix, or leave it out")
    table = vehicle_table(options, encoding)
    loaded = _load_stops(path, matrix, encoding, options, _given_by(table, options))
    instance = loaded.instance
    if table:
        needs_cargo = bool(loaded.description) and "cargo_capacity" not in options
        windows = loaded.depot_windows or (instance.schedule.depot_window,) * instance.num_depots
        instance = instance.replace(fleet=table.fleet(instance, list(windows), loaded.has_clock, needs_cargo))
        loaded = loaded._replace(has_clock=table.has_clock and bool(loaded.description))
        if (
            loaded.has_clock
            and "speed" not in options
            and instance.schedule.travel_times is None
            and any(kind.shift for kind in instance.fleet or ())
        ):
            raise ValueError("the fleet has shifts, but nothing says how fast vehicles drive; pass --speed (speed=)")
    elif "fleet" in options:
        instance = instance.replace(fleet=options["fleet"])
    return loaded._replace(instance=with_count_and_prize(instance, options.get("vehicles"), options.get("prize")))


def _given_by(table: VehicleTable | None, options: dict[str, Any]) -> set[str]:
    """The capacities that a table of stops need not be given, since the fleet has them."""
    capacities = ("cargo_capacity", "battery_capacity")
    if table:
        return set(filter(table.has, capacities))
    fleet = fleet_of(options.get("fleet"))
    return {name for name in capacities if fleet and all(getattr(kind, name) is not None for kind in fleet)}


def _load_stops(
    path: Any, matrix: Any, encoding: str | None, options: dict[str, Any], given_by_fleet: set[str]
) -> Loaded:
    """The instance without the caller's fleet."""
    is_counted = not options.keys().isdisjoint(("fleet", "vehicles"))
    options = {name: value for name, value in options.items() if name not in ("fleet", "vehicles", "prize")}
    if "battery_capacity" in given_by_fleet:  # A share is then one of each vehicle's own battery.
        options = {name: value for name, value in options.items() if not (name in _SHARES and isinstance(value, str))}
    if hasattr(path, "columns"):
        return _from_table(Sheet.of_frame(path), "stops", matrix, options, given_by_fleet)
    if is_workbook(path):
        return _from_table(_sheet_of_stops(path), path_of(path).stem, matrix, options, given_by_fleet)
    file = TextFile(path, encoding)
    refuse_other_formats(file)
    if delimiter := _delimiter_if_table(file):
        loaded = _from_table(Sheet.of_file(file, delimiter), file.path.stem, matrix, options, given_by_fleet)
        _warn_of_guessed_ids(file, loaded.instance)
        return loaded
    if not CORDEAU.match(file.text):
        refuse_other_kinds(file, "an instance")
    if matrix is not None or "time_unit" in options:
        raise ValueError(f"{file.path} is no table of stops, and only those take a matrix or units; leave that out")
    return Loaded(_overridden(_read_benchmark(file, options, is_counted), options))


def _delimiter_if_table(file: TextFile) -> str | None:
    head = file.text[:5000]
    if head.lstrip().startswith("<") or SCHNEIDER.search(head) or _KNOWN_SECTION.search(head):
        return None
    if delimiter := table_delimiter(file):
        return delimiter
    if SOLOMON.search(head) or "_SECTION" in head.upper():
        return None
    if delimiter := table_delimiter(file, " "):
        return delimiter
    if file.path.suffix.lower() not in (".csv", ".tsv"):
        return None
    refuse_other_kinds(file, "an instance")
    return ","


def _sheet_of_stops(workbook: FilePath) -> Sheet:
    sheets = sheets_of(workbook)
    tables = [sheet for sheet in sheets if any(map(is_header, sheet.rows[:30]))]
    if len(tables) > 1:
        warnings.warn(
            f"{tables[0].where(1)}: this is the first of {len(tables)} sheets of stops, and the one read", stacklevel=2
        )
    return (tables or sheets)[0]


def _read_benchmark(file: TextFile, options: dict[str, Any], is_counted: bool) -> Instance:
    if CORDEAU.match(file.text):
        return read_cordeau(file)
    head = file.text[:5000]
    is_xml = head.lstrip().startswith("<")
    is_schneider = SCHNEIDER.search(head)
    if not (is_xml or is_schneider or SOLOMON.search(head)):
        refuse_unknown_format(file)
    if is_xml or is_schneider:
        instance = read_vrprep(file) if is_xml else read_schneider(file)
        rounding_is_assumed = False
    else:
        instance, rounding_is_assumed = (
            (read_solomon(file, is_counted), True) if SOLOMON.search(head) else read_evrp(file, is_counted)
        )
    if rounding_is_assumed and "rounded" not in options:
        warn_if_distorted(instance, file.path)
    return instance


def _from_table(sheet: Sheet, name: str, matrix: Any, options: dict[str, Any], given_by_fleet: set[str]) -> Loaded:
    table = StopTable(sheet, options)
    applied = ("cargo_capacity", "battery_capacity", "charging_rate", "matrix_unit", "time_unit")
    instance = _overridden(
        table.instance(name, matrix, given_by_fleet), {name: options[name] for name in options.keys() - applied}
    )
    return Loaded(instance, table.has_clock, tuple(table.description(instance)), tuple(table.depot_windows))


def _warn_of_guessed_ids(file: TextFile, instance: Instance) -> None:
    guessed = [own_id for own_id in instance.node_ids if not str(own_id).isascii()]
    if file.code_page_is_guessed and guessed:
        warnings.warn(
            f"{file.path} is not Unicode, and as Western European text it has the id {quoted(guessed[0])}; "
            "if that is wrong, pass --encoding (encoding=)",
            stacklevel=4,
        )


def _energy(name: str, value: Any, battery: float) -> Any:
    """It may be given as a percentage of the battery."""
    flag = f"--{name.replace('_', '-')} ({name}=)"
    if not isinstance(value, str):
        if isinstance(value, float) and 0 < value < 1 and 10 <= battery < math.inf:
            warnings.warn(
                f"{flag} is an energy, so it is {value:g} of {battery:g}; for a share, write {value:.0%}", stacklevel=2
            )
        return value
    if not (percent := re.fullmatch(r"(\d+\.?\d*)\s*%", value.strip())) or float(percent[1]) > 100:
        raise ValueError(f"{flag} is {quoted(value)}; pass an energy, or a share of the battery up to 100%")
    if battery == math.inf:
        raise ValueError(
            f"{flag} is {value}, but the battery is unlimited; pass --battery-capacity (battery_capacity=)"
        )
    return battery * float(percent[1]) / 100


def _overridden(instance: Instance, options: dict[str, Any]) -> Instance:
    changes = dict(options)
    chargers: dict[str, Any] = {name: changes.pop(name) for name in _CHARGING_OPTIONS if name in changes}
    battery = changes.get("battery_capacity", instance.battery_capacity)
    for name in chargers.keys() & _SHARES:
        chargers[name] = _energy(name, chargers[name], battery)
    if "charging_rate" in changes:
        chargers |= {"rate": changes.pop("charging_rate"), "curves": None}
    if chargers:
        changes["charging"] = dataclasses.replace(instance.charging, **chargers)
    if "speed" in changes:
        changes["schedule"] = dataclasses.replace(instance.schedule, speed=changes.pop("speed"), travel_times=None)
    if instance.distances is not None and (rounded := rounding_of(changes.pop("rounded", False))):
        changes["distances"] = rounded_as(instance.distances, rounded)
    return instance.replace(**changes) if changes else instance
