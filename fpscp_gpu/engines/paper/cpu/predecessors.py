"""The predecessors of labels, from which a tour is traced backwards. There is one entry per label that is created."""

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.jit import inlined
from ..tables import Tables
from .workspace import Steps

NO_PARENT = -1
PARENT, POSITION, STOPS = range(3)
_NODE_BITS = 15


@inlined
def pack_stops(entry: int, exit_: int, via_depot: bool) -> int:
    """Pack the stops on an arc: the station path from `entry` to `exit_`, through the depot if a new route starts."""
    return entry | exit_ << _NODE_BITS | int(via_depot) << 2 * _NODE_BITS


@inlined
def unpack_stops(stops: int) -> tuple[int, int, bool]:
    charging_nodes = (1 << _NODE_BITS) - 1
    return stops & charging_nodes, stops >> _NODE_BITS & charging_nodes, stops >> 2 * _NODE_BITS != 0


@inlined
def record(predecessors: NDArray[np.int32], index: int, parent: int, position: int, stops: int) -> None:
    predecessors[index, PARENT] = parent
    predecessors[index, POSITION] = position
    predecessors[index, STOPS] = stops


@inlined
def _emit(nodes: NDArray[np.int32], end: int, node: int) -> int:
    if end < len(nodes):
        nodes[end] = node
    return end + 1


@inlined
def _emit_station_path(tables: Tables, nodes: NDArray[np.int32], end: int, start: int, charging_node: int) -> int:
    """Write the station path from `start` to `charging_node`, backwards and without `start`."""
    while charging_node != start:
        end = _emit(nodes, end, tables.num_customers + charging_node if charging_node else 0)
        charging_node = tables.previous[start, charging_node]
    return end


@inlined
def trace(
    tables: Tables, steps: Steps, predecessors: NDArray[np.int32], label: int, nodes: NDArray[np.int32], start: int
) -> int:
    """Write the tour that ends in `label` at `nodes[start:]`, and return its end, even if that does not fit."""
    end = start
    while label != NO_PARENT:
        entry, exit_, via_depot = unpack_stops(predecessors[label, STOPS])
        if via_depot:
            end = _emit_station_path(tables, nodes, end, 0, exit_)
            exit_ = 0
        end = _emit_station_path(tables, nodes, end, entry, exit_)
        end = _emit(nodes, end, tables.num_customers + entry if entry else 0)
        position = predecessors[label, POSITION]
        label = predecessors[label, PARENT]
        if label != NO_PARENT:
            for i in range(position - 1, predecessors[label, POSITION] - 1, -1):
                end = _emit(nodes, end, steps.node[i])
    if end <= len(nodes):
        for k in range((end - start) // 2):
            nodes[start + k], nodes[end - 1 - k] = nodes[end - 1 - k], nodes[start + k]
    return end
