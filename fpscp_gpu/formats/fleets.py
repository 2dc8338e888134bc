"""The fleet and the prizes that `read_instance` is given beside its file."""

import dataclasses
import math
import os
from typing import Any

import numpy as np

from ..model.instance import Instance
from ..model.vehicle import VehicleType
from ..validation.arguments import real_number
from .tables.vehicles import VehicleTable, sheet_of_vehicles


def vehicle_table(options: dict[str, Any], encoding: str | None) -> VehicleTable | None:
    """If `fleet` is a table, and not a list of types."""
    if "fleet" in options and "vehicles" in options:
        raise ValueError("--fleet and --vehicles (fleet=, vehicles=) exclude each other; give the count in the table")
    source = options.get("fleet")
    is_table = isinstance(source, str | os.PathLike) or hasattr(source, "read") or hasattr(source, "columns")
    return VehicleTable(sheet_of_vehicles(source, encoding), options) if is_table else None


def with_count_and_prize(instance: Instance, count: int | None, prize: float | None) -> Instance:
    changes: dict[str, Any] = {}
    if count is not None:
        if len(instance.fleet or instance.depots) > 1:
            raise ValueError(
                f"--vehicles (vehicles=) is {count}, but there are several depots or types of vehicle to share them; "
                "pass --fleet (fleet=) with a count for each"
            )
        kind = instance.fleet[0] if instance.fleet else VehicleType(name="vehicle")
        changes["fleet"] = [dataclasses.replace(kind, count=count)]
    if prize is not None:
        prize = real_number("prize", prize)
        changes["prizes"] = (
            prize if instance.prizes is None else np.where(instance.prizes == math.inf, prize, instance.prizes)
        )
    return instance.replace(**changes) if changes else instance
