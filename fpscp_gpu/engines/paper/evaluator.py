"""The decoder's own label code as a `Pricer`."""

import math
from typing import NamedTuple

import numpy as np

from ...model.instance import Instance
from ...runtime.cpu.jit import implements
from ...runtime.outcome import OVERFLOWED, SOLVED, Request
from ..cpu_rows import Column
from ..evaluation import ONE_ROUTE, OUTGROWN, Price, Pricer, price_route
from .cpu.labelling import decode_steps
from .cpu.near_arcs import NearArcs
from .cpu.workspace import Workspace, allocate
from .decoder import decoder_of
from .tables import Tables, Variant


class Arguments(NamedTuple):
    tables: Tables
    near: NearArcs
    request: Request
    fixed_lasts: Column
    workspace: Workspace


def pricer(instance: Instance, method: str) -> Pricer:
    decoder = decoder_of(instance, Variant.of(method))
    constants = *decoder.tables, ONE_ROUTE, np.empty(0, np.int64)
    return Pricer(instance, lambda sizes: Arguments(*constants, allocate(sizes)))


@implements(price_route, Arguments)
def _price_route(pricer: Arguments, _vehicle_type: int, customers: Column, count: int, _limit: float) -> Price:
    tables = pricer.tables
    workspace = pricer.workspace
    for i in range(count):
        workspace.steps.node[i + 1] = customers[i]
    status, length, _, _ = decode_steps(tables, pricer.near, pricer.request, pricer.fixed_lasts, workspace, count)
    if status == SOLVED:
        return Price(length / tables.distance_scale, True)
    return Price(OUTGROWN if status == OVERFLOWED else math.inf, True)
