"""Writing .evrp files."""

import json
from collections.abc import Iterator

import numpy as np

from ...model.instance import Instance, require_instance
from ..output import exact, write_lines
from ..text import FilePath
from .evrp_fleet import fleet_lines
from .evrp_loads import load_lines, numbers_text
from .evrp_schedule import ALWAYS_STATED, schedule_lines
from .tsplib import MATRIX_SECTIONS

_TYPES = {False: "EUC_2D", True: "ROUND_2D", "tenths": "TENTHS_2D", "thousandths": "THOUSANDTHS_2D"}


def write_instance(path: FilePath, instance: Instance) -> None:
    """Write an .evrp file that `read_instance` reads back as an equal instance.

    `path` names the file.
    """
    require_instance(instance)
    write_lines(path, _instance_lines(instance))


def _instance_lines(instance: Instance) -> Iterator[str]:
    n = instance.num_customers
    own_ids = list(instance.node_ids)
    ids = [own_id for own_id in own_ids if isinstance(own_id, int)]
    has_text = len(ids) < len(own_ids)
    if (
        has_text or 0 in ids or ids[1:] != sorted(ids[1 : n + 1]) + sorted(ids[n + 1 :])
    ):  # They would renumber the nodes.
        ids = list(range(1, instance.num_nodes + 1))
    schedule_keys, schedule_sections = schedule_lines(instance, ids)
    matrices = instance.distances, instance.energy, instance.schedule.travel_times
    by_id = np.argsort(ids)
    yield f"NAME: {' '.join(instance.name.split())}"
    yield "TYPE: EVRP"
    yield f"DIMENSION: {n + instance.num_depots}"
    yield f"STATIONS: {instance.num_stations}"
    yield from (f"{setting.key}: {numbers_text(getattr(instance, setting.name))}" for setting in ALWAYS_STATED)
    yield from schedule_keys
    if instance.geographic:
        yield "COORDINATES: LAT_LON"
    yield f"EDGE_WEIGHT_TYPE: {_TYPES[instance.rounded] if instance.distances is None else 'EXPLICIT'}"
    if any(matrix is not None for matrix in matrices):
        yield "EDGE_WEIGHT_FORMAT: FULL_MATRIX"
    for name, matrix in zip(MATRIX_SECTIONS, matrices, strict=True):
        if matrix is not None:
            yield name
            yield from (" ".join(map(exact, matrix[node, by_id])) for node in by_id)
    if instance.coordinates is not None:
        yield "NODE_COORD_SECTION"
        yield from (f"{ids[node]} {' '.join(map(exact, instance.coordinates[node]))}" for node in by_id)
    yield from load_lines("DEMAND_SECTION", instance.demands, ids)
    if instance.pickups is not None:
        yield from load_lines("PICKUP_SECTION", instance.pickups, ids)
    yield from schedule_sections
    yield from fleet_lines(instance, ids)
    has_own_ids = own_ids != list(range(instance.num_nodes))  # Without any, the file stays such as any tool reads.
    if ids != own_ids and (has_own_ids or instance.is_timed):
        yield "NODE_NAME_SECTION"
        yield from (f"{node} {json.dumps(name)}" for node, name in zip(ids, own_ids, strict=True))
    yield "STATIONS_COORD_SECTION"
    yield from map(str, ids[n + 1 : n + 1 + instance.num_stations])
    yield from ("DEPOT_SECTION", *(str(ids[node]) for node in instance.depots), "-1", "EOF")
