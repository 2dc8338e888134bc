"""`read_instance`: tell the format, read it, and apply what the caller overrides."""

import dataclasses
from typing import Any

import numpy as np

from ..instance import ROUNDINGS, Instance
from ..validation.instances import rounding_of
from .columns import SCHNEIDER, SOLOMON, read_schneider, read_solomon
from .evrp import read_evrp
from .kinds import refuse_other_kinds
from .rounding import warn_if_distorted
from .text import FilePath, TextFile
from .vrprep import read_vrprep


def read_instance(
    path: FilePath, *, rounded: bool | str | None = None, recharge: str | None = None, vehicle_cost: float | None = None
) -> Instance:
    """Read .evrp, CVRPLIB's .vrp, Schneider's and Solomon's formats, or VRP-REP XML, whatever the file is called.

    `Instance.node_ids` keeps the file's ids. Each keyword overrides what the file or its format says.

    Parameters
    ----------
    rounded, vehicle_cost
        As in `Instance.from_coordinates`.
    recharge
        As in `Charging`.

    Raises
    ------
    ValueError
        With the file, the line and the cause, if the file is damaged or poses a problem that is not modelled.
    """
    refuse_other_kinds(file := TextFile(path), "an instance")
    instance, rounding_is_assumed = _read(file)
    changes: dict[str, Any] = {} if vehicle_cost is None else {"vehicle_cost": vehicle_cost}
    if recharge is not None:
        changes["charging"] = dataclasses.replace(instance.charging, recharge=recharge)
    if rounded is not None:
        changes |= _rounded(instance, rounding_of(rounded))
    elif rounding_is_assumed:
        warn_if_distorted(instance, file.path)
    return instance.replace(**changes) if changes else instance


def _read(file: TextFile) -> tuple[Instance, bool]:
    head = file.text[:5000]
    if head.lstrip().startswith("<"):
        return read_vrprep(file), False
    if SCHNEIDER.search(head):
        return read_schneider(file), False
    if SOLOMON.search(head):
        return read_solomon(file), True
    return read_evrp(file)


def _rounded(instance: Instance, rounded: bool | str) -> dict[str, Any]:
    if instance.distances is None:
        return {"rounded": rounded}
    steps, offset = ROUNDINGS[rounded]
    return {"distances": np.floor(instance.distances * steps + offset) / steps} if rounded else {}
