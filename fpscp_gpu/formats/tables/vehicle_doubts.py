"""Warnings about a table of vehicles whose reading may be right, and may as well not be what its author meant."""

import math
from collections.abc import Sequence

from ...model.instance import Instance, vehicles_of
from ...model.settings import PER_VEHICLE
from ..text import NUMBER, quoted
from .roles import flag_for, role_of
from .table import Table

_LEAST_FLEET_NUMBER = 10
_WEIGHTS = ("", "mass", "ton")
# The most that a plain number is likely to be, and its units: the one that it is taken in, and the others it may have.
_PLAUSIBLE = {
    "consumption_rate": (3, ("kWh/km", "kWh/100 km", "Wh/km")),
    "battery_capacity": (2000, ("kWh", "Wh")),
    "max_power": (1500, ("kW", "W")),
    "depot_rate": (1500, ("kW", "W")),
    "max_duration": (24, ("h", "min")),
    "reload_time": (4, ("h", "min")),
    "break_duration": (4, ("h", "min")),
}


def warn_of_doubts(table: Table, instance: Instance) -> None:
    """Warn of all doubts. The `instance` has the table's fleet."""
    _question_the_counts(table)
    _question_the_capacity(table)
    _question_missing_capacities(table)
    _question_the_levels(table, instance)
    _question_blank_batteries(table, instance)
    _question_large_numbers(table)
    _question_the_pieces(table)


def _question_the_counts(table: Table) -> None:
    if not (column := table.columns.get("count")):
        return
    cells = [table.raw_cell(row, "count") for row in table.rows]
    for row in (row for row, cell in zip(table.rows, cells, strict=True) if not cell):
        table.sheet.warn(row.line, "the count is empty, so there are any number of this vehicle; write one, or inf")
    all_differ = len(set(cells)) == len(cells) and all(cell.isdecimal() and len(cell) < 10 for cell in cells)
    if not column.role and column.words in (["number"], ["vehicles"]) and all_differ:
        numbers = list(map(int, cells))
        if max(numbers) >= _LEAST_FLEET_NUMBER or (len(numbers) > 1 and numbers == sorted(numbers)):
            cause = "is taken as how many vehicles there are, but may hold their fleet numbers"
            table.warn(table.question(column, cause, "count", "ignore" if "name" in table.columns else "name"))


def _question_the_capacity(table: Table) -> None:
    for column in table.columns.values():
        is_a_limit = not {"max", "maximum"}.isdisjoint(column.words)
        if column.meaning == "cargo_capacity" and column.may_be_own_weight and not is_a_limit:
            cause = "is taken as the cargo capacity, but may be the vehicle's own weight"
            table.warn(table.question(column, cause, "capacity", "ignore"))


def _question_missing_capacities(table: Table) -> None:
    for row in table.rows:
        if table.raw_cell(row, "cargo_capacity") and not table.cell(row, "cargo_capacity"):
            cause = f"{quoted(table.raw_cell(row, 'cargo_capacity'))} is taken as no limit to this vehicle's cargo"
            table.sheet.warn(row.line, f"{cause}; write its capacity, or inf")


def _question_the_levels(table: Table, instance: Instance) -> None:
    """Ask about levels of the battery that are plain numbers, where their heading speaks of a share."""
    for setting in (setting for setting in PER_VEHICLE if setting.may_be_share):
        column = table.columns.get(setting.name)
        if not column or column.unit or column.role or {"soc", "limit"}.isdisjoint(column.words):
            continue
        pairs = zip(table.rows, vehicles_of(instance), strict=True)
        cells = [table.cell(row, setting.name) for row, vehicle in pairs if vehicle.has_battery]
        if any(cell.isdecimal() and int(cell[:9]) > 1 for cell in cells):
            roles = (f"{role_of(column.meaning)} ({unit})" for unit in ("%", "kWh"))
            table.warn(table.question(column, "is taken as an energy, but may be a share of the battery", *roles))


def _question_blank_batteries(table: Table, instance: Instance) -> None:
    for row, vehicle in zip(table.rows, vehicles_of(instance), strict=True):
        uses_energy = table.cell(row, "consumption_rate").strip("0.,")[:1].isdigit()
        if uses_energy and not vehicle.has_battery and not table.raw_cell(row, "battery_capacity"):
            cause = "this vehicle has a consumption and no battery, so its range is unlimited"
            table.sheet.warn(row.line, f"{cause}; write its battery, or - for none")


def _question_large_numbers(table: Table) -> None:
    """Ask about plain numbers that are too large for kWh and hours, where distances are kilometres."""
    if not table.units.has_kilometres:
        return
    for meaning, (most, units) in _PLAUSIBLE.items():
        column = table.columns.get(meaning)
        if not column or column.unit or column.role or (units[0] == "h" and table.units.time_unit):
            continue
        cells = (table.cell(row, meaning).replace(",", ".") for row in table.rows)
        if large := [cell for cell in cells if NUMBER.fullmatch(cell) and float(cell) > most]:
            roles = (f"{role_of(column.meaning)} ({unit})" for unit in units)
            table.warn(table.question(column, f"has {large[0]}, which is taken as {units[0]}, and is a lot", *roles))


def _question_the_pieces(table: Table) -> None:
    """Ask about a capacity by weight or volume, if the demands are a plain quantity."""
    column = table.columns.get("cargo_capacity")
    if column and column.measure in ("mass", "volume") and (counted := table.units.plain_quantity):
        cause = f"{quoted(counted)} of the stops is held against {quoted(column.heading)}, but may count pieces"
        role = f"demand ({column.unit.symbol})" if column.unit else "demand"
        table.warn(f"{cause}; give the vehicles a column pieces, or confirm it with {flag_for(counted, role)}")


def load_factor_doubt(instance: Instance, measures: Sequence[str], labels: Sequence[str]) -> str | None:
    """Return a warning if the energy goes by the first dimension of the loads, while a later one is their weight."""
    if not any(vehicle.load_factor for vehicle in vehicles_of(instance)) or len(measures) < 2:
        return None
    if measures[0] in _WEIGHTS or set(measures).isdisjoint(_WEIGHTS):
        return None
    cause = f"the energy of a load goes by its {labels[0]}, and not by its weight"
    return f"{cause}; put the column of weights first, and its --cargo-capacity too"


def money_doubt(instance: Instance, currency: str, has_unit_cost: bool) -> str | None:
    """Return a warning if costs in money are added to distances or hours that nothing has given a price."""
    has_prizes = instance.prizes is not None and (instance.prizes < math.inf).any()
    has_money = has_prizes or any(
        vehicle.vehicle_cost or vehicle.stop_cost or vehicle.time_cost for vehicle in vehicles_of(instance)
    )
    if not currency or not has_money or has_unit_cost:
        return None
    per = "hour" if instance.objective == "duration" else "km"
    remedy = f"give the vehicles a column {quoted(f'cost per {per}')}"
    return (
        f"some costs are in {currency}, and nothing says what driving costs, so it is 1 {currency} per {per}; {remedy}"
    )
