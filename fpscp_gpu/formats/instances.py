"""`read_instance`: tell the format, read it, and apply what the caller overrides."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ..model.instance import Instance, vehicles_of
from ..model.working_day import check_working_day, provisional_instances
from ..validation.arguments import one_of
from .benchmarks.columns import SCHNEIDER, SOLOMON, read_schneider, read_solomon
from .benchmarks.cordeau import CORDEAU, read_cordeau
from .benchmarks.evrp import read_evrp
from .benchmarks.jd import JD, read_jd
from .benchmarks.unmodelled import refuse_other_formats
from .benchmarks.vrprep import read_vrprep
from .fleets import GivenFleet, with_count_and_prize
from .kinds import TABLE_KINDS, refuse_other_kinds, refuse_unknown_format
from .overrides import overridden, warn_of_long_times, warn_of_unused
from .quantities import Quantities
from .rounding import warn_if_distorted
from .tables.details import Details
from .tables.roles import Roles
from .tables.sheet import Sheet, likeliest_delimiter
from .tables.stop_columns import meanings_of, table_delimiter
from .tables.stop_sheets import StopSheets, stop_sheets_of
from .tables.stops import StopTable
from .tables.table import Units
from .tables.vehicle_columns import looks_like_vehicles
from .tables.workbooks import is_workbook, sheets_of
from .text import FilePath, TextFile, path_of, quoted

PER_CUSTOMER = ("pickups", "allowed_types", "release_times")  # The keywords that have no flag.
_KNOWN_SECTION = re.compile(r"(NODE|NODE_COORD|DEMAND|EDGE_WEIGHT|DEPOT)_SECTION", re.IGNORECASE)


class Loaded(NamedTuple):
    instance: Instance
    units: Units
    roles: Roles
    description: tuple[str, ...] = ()  # How tables have been read.
    details: tuple[Details, ...] = ()  # Per node, if it is from a table.
    vehicle_notes: tuple[str, ...] = ()  # Per type, likewise.

    @property
    def has_clock(self) -> bool:
        """Whether its times are hours of the day."""
        return self.units.has_clock


def read_instance(
    path: FilePath | Any,
    *,
    rounded: bool | str | None = None,
    cargo_capacity: float | str | Sequence[float | str] | None = None,
    battery_capacity: float | str | None = None,
    consumption_rate: float | str | None = None,
    load_factor: float | str | None = None,
    leaves_full: bool | None = None,
    pickups: ArrayLike | None = None,
    allowed_types: ArrayLike | None = None,
    speed: float | str | None = None,
    max_duration: float | str | None = None,
    release_times: ArrayLike | None = None,
    max_trips: float | None = None,
    reload_time: float | str | None = None,
    break_duration: float | str | None = None,
    break_window: Sequence[float | str] | str | None = None,
    charging_rate: float | str | None = None,
    stop_time: float | str | None = None,
    recharge: str | None = None,
    initial_charge: float | str | None = None,
    stop_cost: float | str | None = None,
    reserve: float | str | None = None,
    ceiling: float | str | None = None,
    depot_rate: float | str | None = None,
    objective: str | None = None,
    vehicle_cost: float | str | None = None,
    time_cost: float | str | None = None,
    fleet: FilePath | Any = None,
    vehicles: int | None = None,
    prize: float | None = None,
    matrix: FilePath | Any = None,
    matrix_unit: str | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    columns: Any = None,
) -> Instance:
    """Read a table of stops, .evrp, .vrp, Schneider's, Solomon's, Cordeau's or JD's format, or VRP-REP XML.

    The format is told from the content, and `Instance.node_ids` keeps the file's ids. Each keyword overrides what the
    file or its format says, for the file's own vehicles too. Those of `fleet` keep their own values, and a warning
    names whatever has no effect. A table with loads needs `cargo_capacity`, and one with stations
    `battery_capacity`. A number may be a text with its unit, like ``stop_time="5min"``.

    Parameters
    ----------
    path
        A path, an open file, or a DataFrame of stops.
    rounded, cargo_capacity, battery_capacity, consumption_rate, objective, vehicle_cost
        As in `Instance.from_coordinates`.
    load_factor, leaves_full, pickups, allowed_types, time_cost
        The same.
    speed, max_duration, release_times, max_trips, reload_time, break_duration, break_window
        As in `Schedule`. The speed also takes the place of any travel times. The window may be like "11:00-13:30".
    charging_rate, stop_time, recharge, initial_charge, stop_cost, reserve, ceiling, depot_rate
        As in `Charging`. In a table, a station's own rate comes first. The initial charge, the reserve and the
        ceiling may also be a share of the battery, like "80%".
    fleet, vehicles
        A table with a row per type of vehicle, or a list of `VehicleType`s; or just how many vehicles there are.
        Without either, and without a `cargo_capacity`, a workbook's own sheet of vehicles counts.
    prize
        What it costs to leave out a customer who has no prize of their own.
    matrix
        For a table, the roads between its stops in its own order: a routing server's reply or a matrix of
        distances, in a file or in memory.
    matrix_unit, time_unit
        For a matrix and a table that do not state theirs: "km", "m" or "mi", and "h", "min" or "s".
    encoding
        Of a file that is not Unicode, such as "cp1250".
    columns
        What the tables' columns mean: a dict like ``{"Load #1": "demand (kg)", "Gate": "note", "Ref": "ignore"}``,
        a list of lines like ``"Load #1=demand (kg)"``, or a file of such lines.

    Raises
    ------
    ValueError
        With the file, the line and the cause, if the file is damaged or poses a problem that is not modelled.
    """
    loaded = load(**locals())
    loaded.roles.warn_of_unused()
    return loaded.instance


def load(
    path: FilePath | Any, matrix: Any = None, encoding: str | None = None, columns: Any = None, **options: Any
) -> Loaded:
    with provisional_instances():  # The file, the fleet and the options may each give a part of one rule.
        loaded = _load(path, matrix, encoding, columns, options)
    check_working_day(loaded.instance, vehicles_of(loaded.instance))
    return loaded


def _load(path: FilePath | Any, matrix: Any, encoding: str | None, columns: Any, options: dict[str, Any]) -> Loaded:
    roles = Roles(columns)
    roles.require_known(TABLE_KINDS)
    options = {name: value for name, value in options.items() if value is not None}
    for name, choices in (("matrix_unit", ("km", "m", "mi")), ("time_unit", ("h", "min", "s"))):
        one_of(name, options.get(name, choices[0]), choices)
    if matrix is None and "matrix_unit" in options:
        raise ValueError("--matrix-unit (matrix_unit=) is given without a matrix; pass --matrix, or leave it out")
    units = Units(options.get("time_unit"))
    quantities = Quantities(options, units)
    workbook = sheets_of(path) if not hasattr(path, "columns") and is_workbook(path) else None
    if options.keys().isdisjoint(("fleet", "vehicles", "cargo_capacity")) and _has_vehicles(workbook or [], roles):
        options["fleet"] = path
    fleet = GivenFleet(options, encoding, units, roles)
    instance, stops = _load_stops(path, workbook, matrix, encoding, options, fleet, units, roles, quantities)
    # In a table of stops, a station's own rate comes first.
    overrides = {name: value for name, value in options.items() if not (stops and name == "charging_rate")}
    if instance.allowed_types is not None and (fleet.is_given or "allowed_types" in options):
        if "allowed_types" not in options:
            raise ValueError(
                f"{path_of(path)} says which of its own vehicles may serve whom, so it cannot take another fleet; "
                "leave out --fleet (fleet=), or pass allowed_types= too"
            )
        instance = instance.replace(allowed_types=None)
    instance = overridden(instance, overrides, fleet)
    description = stops.description(instance) if stops else []
    instance = fleet.added_to(instance, stops)
    instance = with_count_and_prize(instance, options.get("vehicles"), options.get("prize"))
    if per_customer := {name: options[name] for name in PER_CUSTOMER if name in options}:
        if "release_times" in per_customer:
            per_customer["schedule"] = replace(instance.schedule, release_times=per_customer.pop("release_times"))
        instance = instance.replace(**per_customer)
    warn_of_unused(instance, options)
    has_hours = units.has_clock or bool(stops and (units.has_kilometres or units.time_unit))
    quantities.warn_of_unmatched(has_hours)
    if has_hours:
        warn_of_long_times({name: value for name, value in options.items() if name not in quantities.with_unit})
    if stops:
        stops.check_the_clock_of_the_day(instance)
        fleet.warn_of_assumed_consumption(instance)
        fleet.warn_of_mixed_units(instance)
    return Loaded(
        instance, units, roles, (*description, *fleet.description()), stops.details if stops else (), fleet.notes()
    )


def _has_vehicles(sheets: list[Sheet], roles: Roles) -> bool:
    return len(sheets) > 1 and any(looks_like_vehicles(sheet, roles) for sheet in sheets)


def _load_stops(
    path: Any,
    workbook: list[Sheet] | None,
    matrix: Any,
    encoding: str | None,
    options: dict[str, Any],
    fleet: GivenFleet,
    units: Units,
    roles: Roles,
    quantities: Quantities,
) -> tuple[Instance, StopTable | None]:
    """Return the instance as its file has it, and the table if that is one."""

    def from_table(sheets: StopSheets, name: str) -> tuple[Instance, StopTable]:
        table = StopTable(sheets, options, units, roles, fleet.carriers())
        quantities.convert_loads()
        return table.instance(name, matrix, fleet.capacities), table

    if hasattr(path, "columns"):
        return from_table(StopSheets(Sheet.of_frame(path)), "stops")
    if workbook is not None:
        has_fleet, has_matrix = (_is_same_file(path, other) for other in (options.get("fleet"), matrix))
        return from_table(stop_sheets_of(workbook, roles, has_fleet, has_matrix), path_of(path).stem)
    file = TextFile(path, encoding)
    refuse_other_formats(file)
    if delimiter := _delimiter_if_table(file, roles):
        instance, table = from_table(StopSheets(Sheet.of_file(file, delimiter)), file.path.stem)
        _warn_of_guessed_ids(file, instance)
        return instance, table
    if not CORDEAU.match(file.text):
        refuse_other_kinds(file, "an instance")
    if matrix is not None or "time_unit" in options:
        raise ValueError(f"{file.path} is no table of stops, and only those take a matrix or units; leave that out")
    return _read_benchmark(file, options, is_counted="fleet" in options or "vehicles" in options), None


def _delimiter_if_table(file: TextFile, roles: Roles) -> str | None:
    head = file.text[:5000]
    if head.lstrip().startswith("<") or SCHNEIDER.search(head) or _KNOWN_SECTION.search(head):
        return None
    if delimiter := table_delimiter(file, roles):
        return delimiter
    if SOLOMON.search(head) or "_SECTION" in head.upper():
        return None
    if delimiter := table_delimiter(file, roles, " "):
        return delimiter
    if file.path.suffix.lower() not in (".csv", ".tsv"):
        return None
    refuse_other_kinds(file, "an instance")
    # The header is not recognised. With this delimiter the error can list its headings.
    return likeliest_delimiter(file, lambda row: len(meanings_of(row, roles)))


def _is_same_file(path: FilePath, other: object) -> bool:
    if not (isinstance(other, str | os.PathLike) or hasattr(other, "read")):
        return False
    return path_of(path).resolve() == path_of(other).resolve()  # type: ignore[arg-type]


def _read_benchmark(file: TextFile, options: dict[str, Any], is_counted: bool) -> Instance:
    if CORDEAU.match(file.text):
        return read_cordeau(file)
    head = file.text[:5000]
    if JD.search(head):
        return read_jd(file)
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


def _warn_of_guessed_ids(file: TextFile, instance: Instance) -> None:
    guessed = [own_id for own_id in instance.node_ids if not str(own_id).isascii()]
    if file.code_page_is_guessed and guessed:
        warnings.warn(
            f"{file.path} is not Unicode, and as Western European text it has the id {quoted(guessed[0])}; "
            "if that is wrong, pass --encoding (encoding=)",
            stacklevel=4,
        )
