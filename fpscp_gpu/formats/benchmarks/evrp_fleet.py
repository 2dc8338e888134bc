"""The fleets and prizes of .evrp and .vrp files, read and written."""

import dataclasses
import json
import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ...model.instance import Instance
from ...model.vehicle import Charging, VehicleType
from ..output import exact
from ..text import quoted
from .evrp_loads import capacities_in
from .evrp_schedule import refuse_together, rows_by_id
from .tsplib import Document, Entry

# Where VEHICLES is a limit. In the other kinds of file it never was.
_TRIP_TYPES = {"MTVRP", "MTVRPTW", "MTVRPTWR"}
FLEET_TYPES = {"HFVRP", "OVRP", "PCVRP", "PCVRPTW", "SDVRPTW", *_TRIP_TYPES}

_PER_VEHICLE = {
    "CAPACITY_SECTION": "cargo_capacity",
    "VEHICLES_FIXED_COST_SECTION": "vehicle_cost",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "unit_cost",
    "VEHICLES_DEPOT_SECTION": "depot",
    "VEHICLES_ALLOWED_CLIENTS_SECTION": "customers",
    "VEHICLES_RELOAD_DEPOT_SECTION": "reload_depots",
    "VEHICLES_MAX_RELOADS_SECTION": "max_reloads",
}


def problem_type(document: Document) -> str:
    return document.keys.get("TYPE", (1, "CVRP"))[1][:80].upper().replace("-", "")


def limits_its_fleet(document: Document) -> bool:
    lists_vehicles = "VEHICLES_MAX_RELOADS" in document.keys or not document.sections.keys().isdisjoint(_PER_VEHICLE)
    return lists_vehicles or problem_type(document) in FLEET_TYPES


def fleet_settings(document: Document, ids: list[int], n: int, depots: list[int]) -> dict[str, Any]:
    """Read `fleet`, `allowed_types` and `prizes`, for the nodes with these ids."""
    settings: dict[str, Any] = {}
    if "PRIZE_SECTION" in document.sections:
        rows = rows_by_id(document, "PRIZE_SECTION", ids[1 : n + 1], optional=[ids[0], *ids[n + 1 :]])
        settings["prizes"] = [document.file.amount(*row, "the prize", may_be_infinite=True) for row in rows[:n]]
        if problem_type(document) != "EVRP":  # In PyVRP's dialect, a client without a prize must be served.
            settings["prizes"] = [prize or math.inf for prize in settings["prizes"]]
    if "VEHICLE_TYPE_SECTION" in document.sections:
        settings["fleet"] = [_own_type(document, *row) for row in document.sections["VEHICLE_TYPE_SECTION"].rows]
    elif limits_its_fleet(document):
        settings |= _types_of_vehicles(document, ids[1 : n + 1], depots)
    if "ALLOWED_TYPES_SECTION" in document.sections:
        refuse_together(document, "ALLOWED_TYPES_SECTION", ["VEHICLES_ALLOWED_CLIENTS_SECTION"])
        types = range(1, len(settings.get("fleet", depots)) + 1)
        rows = rows_by_id(document, "ALLOWED_TYPES_SECTION", ids[1 : n + 1])
        settings["allowed_types"] = [_listed(document, row, types, "type of vehicle") for row in rows]
        for row in rows:
            if not row.text:
                raise document.file.error(row.line, "no type of vehicle may serve this customer; list at least one")
    return settings


def _listed(document: Document, row: Entry, known: Sequence[int], what: str) -> tuple[bool, ...]:
    """Say for each of the `known` numbers whether the row has it."""
    listed = {document.file.whole_number(row.line, word, f"a {what}") for word in row.text.split()}
    if strangers := listed.difference(known):
        unknown = min(strangers)
        raise document.file.error(row.line, f"{unknown} is no {what}; list those from {min(known)} to {max(known)}")
    return tuple(number in listed for number in known)


def _types_of_vehicles(document: Document, customers: list[int], depots: list[int]) -> dict[str, Any]:
    """Read the fleet from VRPLIB's sections of vehicles.

    Each section has a row per vehicle, and equal rows that follow each other are a type.
    """
    file = document.file
    returns = problem_type(document) != "OVRP"
    sections = {name: field for name, field in _PER_VEHICLE.items() if name in document.sections}
    if "VEHICLES" not in document.keys and not sections:
        trips = _trips(document, {}, depots[0])
        return {"fleet": [VehicleType(returns=returns, depot=index, **trips) for index in range(len(depots))]}
    line, text = document.key("VEHICLES")
    count = file.whole_number(line, text, "VEHICLES")
    if not 0 < count <= 10**6:
        raise file.error(line, f"VEHICLES is {count}; write a number from 1 to a million")
    columns: dict[str, list[Any]] = {}
    for name, field in sections.items():
        rows = rows_by_id(document, name, list(range(1, count + 1)))
        if field == "customers":
            columns[field] = [_listed(document, row, customers, "customer") for row in rows]
        elif field in ("reload_depots", "max_reloads"):
            columns[field] = rows
        elif field == "cargo_capacity":
            columns[field] = [capacities_in(document, row, f"an entry of {name}") for row in rows]
        else:
            columns[field] = [file.amount(*row, f"an entry of {name}") for row in rows]
        for row, depot in zip(rows, columns[field], strict=True):
            if field == "depot" and depot not in depots:
                raise file.error(row.line, f"node {row.text} is no depot; name one from DEPOT_SECTION")
    if len(depots) > 1 and "depot" not in columns:
        raise file.error(line, "the vehicles are limited, but their depots are not given; add VEHICLES_DEPOT_SECTION")
    if "depot" in columns:
        columns["depot"] = [depots.index(int(depot)) for depot in columns["depot"]]
    vehicles: list[Any] = [{field: column[index] for field, column in columns.items()} for index in range(count)]
    for fields in vehicles:
        fields |= _trips(document, fields, depots[fields.get("depot", 0)])
    types = [fields | {"count": len(list(equal))} for fields, equal in groupby(vehicles)]
    allowed = np.transpose([fields.pop("customers") for fields in types]) if "customers" in columns else None
    if allowed is not None and not allowed.any(axis=1).all():
        customer = customers[allowed.any(axis=1).argmin()]
        line = document.section("VEHICLES_ALLOWED_CLIENTS_SECTION").line
        raise file.error(line, f"no vehicle may serve node {customer}; add it to the row of one")
    with file.blaming(line):
        return {"fleet": [VehicleType(returns=returns, **fields) for fields in types], "allowed_types": allowed}


def _trips(document: Document, fields: dict[str, Any], depot: int) -> dict[str, Any]:
    """Take a vehicle's rows about reloads out of its `fields`, and return its `max_trips` if the file sets that."""
    file = document.file
    places = fields.pop("reload_depots", None)
    most = fields.pop("max_reloads", document.keys.get("VEHICLES_MAX_RELOADS"))
    if places and {file.whole_number(places.line, word, "a depot") for word in places.text.split()} - {depot}:
        cause = f"this vehicle starts at node {depot}, and reloading anywhere else is not modelled; list only that"
        raise file.error(places.line, cause)
    refuse_together(document, "MAX_TRIPS", ["VEHICLES_MAX_RELOADS", "VEHICLES_MAX_RELOADS_SECTION"])
    if places and not places.text:
        return {"max_trips": 1}
    if most and most.text.lower() != "inf":
        if (reloads := file.whole_number(most.line, most.text, "the number of reloads")) < 0:
            raise file.error(most.line, f"the number of reloads is {reloads}; write a number from 0 up")
        return {"max_trips": reloads + 1}
    may_reload = places or most or problem_type(document) in _TRIP_TYPES
    return {"max_trips": math.inf} if may_reload and "MAX_TRIPS" not in document.keys else {}


def _own_type(document: Document, line: int, text: str) -> VehicleType:
    with document.file.blaming(line):
        try:
            fields = json.loads(text.split(maxsplit=1)[-1])
        except (RecursionError, ValueError):
            fields = None
        _require_fields_of(VehicleType, fields, f"the type {quoted(text)}")
        if "charging" in fields:
            _require_fields_of(Charging, fields["charging"], "its charging")
            fields["charging"] = Charging(**fields["charging"])
        return VehicleType(**fields)


def _require_fields_of(kind: type, fields: Any, what: str) -> None:
    if not isinstance(fields, dict):
        raise ValueError(f'{what} is damaged; write a number, and then an object like {{"name": "van", "count": 6}}')
    known = [field.name for field in dataclasses.fields(kind)]
    if unknown := fields.keys() - known:
        name = min(unknown)
        raise ValueError(f"{what} has the unknown setting {quoted(name)}; use {', '.join(known)}")


def fleet_lines(instance: Instance, ids: list[int]) -> Iterator[str]:
    if instance.prizes is not None:
        yield "PRIZE_SECTION"
        yield from (f"{node} {exact(prize)}" for node, prize in zip(ids[1:], instance.prizes, strict=False))
    if instance.fleet is not None:
        yield "VEHICLE_TYPE_SECTION"
        for number, kind in enumerate(instance.fleet, 1):
            yield f"{number} {json.dumps(kind, default=_as_json)}"
    if instance.allowed_types is not None:
        yield "ALLOWED_TYPES_SECTION"
        for node, allowed in zip(ids[1:], instance.allowed_types, strict=False):
            yield " ".join(map(str, [node, *np.flatnonzero(allowed) + 1]))


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    given = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return {name: setting for name, setting in given.items() if setting is not None}
