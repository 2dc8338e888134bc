"""The decoder's own label code as a `Pricer`."""

import math
from typing import NamedTuple

import numpy as np

from ...instance import Instance
from ...runtime.cpu.jit import implements
from ...runtime.cpu.structs import Struct
from ...runtime.outcome import OVERFLOWED, SOLVED, Request
from ..cpu_rows import Column
from ..pricing import OUTGROWN, price_route
from .cpu.labeling import decode_steps
from .cpu.near_arcs import NearArcs
from .cpu.workspace import Sizes, Workspace, allocate
from .decoder import decoder_of
from .tables import Tables, Variant


class Arguments(NamedTuple):
    tables: Tables
    near: NearArcs
    request: Request
    fixed_lasts: Column
    workspace: Workspace


class UntimedPricer:
    def __init__(self, instance: Instance, method: str) -> None:
        decoder = decoder_of(instance, Variant.of(method))
        request = Request(first_id=1, split_first=False, routes=False, widths=False, one_route=True)
        self._sizes = Sizes(instance.num_customers, instance.num_stations + 1, trail=0)
        constants = decoder.tables, decoder.near_arcs().values, request, np.empty(0, np.int64)
        self.struct = Struct(Arguments(*constants, allocate(self._sizes)))

    def grow(self) -> None:
        self._sizes = self._sizes._replace(labels=4 * self._sizes.labels)
        self.struct = Struct(self.struct.values._replace(workspace=allocate(self._sizes)))


@implements(price_route, Arguments)
def _price_route(pricer: Arguments, customers: Column, count: int) -> float:
    tables, workspace = pricer.tables, pricer.workspace
    for i in range(count):
        workspace.steps.node[i + 1] = customers[i]
    status, length, _, _ = decode_steps(tables, pricer.near, pricer.request, pricer.fixed_lasts, workspace, count)
    return length / tables.distance_scale if status == SOLVED else OUTGROWN if status == OVERFLOWED else math.inf
