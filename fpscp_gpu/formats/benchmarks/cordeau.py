"""The multi-depot format of Cordeau, Gendreau and Laporte (1997)."""

import math
import re

from ...model.instance import Instance
from ...model.schedule import Schedule
from ...model.vehicle import VehicleType
from ..text import TextFile, quoted
from .unmodelled import REMEDY

# The type of problem, the vehicles per depot, the customers and the depots; then a depot's two limits.
CORDEAU = re.compile(r"\A\s*(?:#.*\s+)*[0-7](?:[ \t]+\d+){3}[ \t]*[\r\n]+\s*[\d.]+[ \t]+[\d.]+[ \t]*[\r\n]")

_MULTI_DEPOT = 2


def read_cordeau(file: TextFile) -> Instance:
    (line, first), *rows = file.lines()
    kind, count, n, num_depots = (file.whole_number(line, word, "a count") for word in first.split())
    if kind != _MULTI_DEPOT:
        raise file.error(
            line, f"this is type {kind} of Cordeau's format, and only type 2, multi-depot, is read; {REMEDY}"
        )
    if len(rows) != n + 2 * num_depots or not (n and num_depots):
        raise file.error(
            rows[-1][0],
            f"{n} customers and {num_depots} depots take {n + 2 * num_depots + 1} lines; the file may be cut short",
        )

    def numbers(row: tuple[int, str], names: str) -> list[float]:
        if len(words := row[1].split()) < len(names.split()):
            raise file.error(row[0], f"{quoted(row[1])} is cut short; write: {names}")
        return [file.number(row[0], word, name) for word, name in zip(words, names.split(), strict=False)]

    limits = [numbers(row, "duration capacity") for row in rows[:num_depots]]
    nodes = [numbers(row, "id x y service demand") for row in rows[num_depots:]]
    ids = [file.whole_number(line, text.split()[0], "the id") for line, text in rows[num_depots:]]
    customers = nodes[:n]
    depots = nodes[n:]
    with file.blaming(line):
        fleet = [
            VehicleType(count=count, cargo_capacity=capacity, shift=(0, duration or math.inf), depot=index)
            for index, (duration, capacity) in enumerate(limits)
        ]
        return Instance.from_coordinates(
            [node[1:3] for node in depots],
            [node[1:3] for node in customers],
            [node[4] for node in customers],
            name=file.path.stem,
            node_ids=[ids[n], *ids[:n], *ids[n + 1 :]],
            schedule=Schedule(service_times=[node[3] for node in customers]),
            fleet=fleet,
        )
