"""The trail: one entry per visit to a station or the depot, from which a tour is read backwards."""

from ....runtime.cpu.jit import inlined
from ....runtime.engine import Outputs
from ....runtime.outcome import TRAIL_FULL
from .workspace import Workspace

NO_PARENT = -1
PASSING = -1.0


@inlined
def record(workspace: Workspace, parent: int, position: int, node: int, left_with: float, arrives_with: float) -> None:
    """Add entry number `num_entries`."""
    tally = workspace.tally[0]
    if tally.num_entries == len(workspace.trail):
        tally.status = TRAIL_FULL
        return
    entry = workspace.trail[tally.num_entries]
    entry.parent, entry.position, entry.node = parent, position, node
    entry.left_with, entry.arrives_with = left_with, arrives_with
    tally.num_entries += 1


@inlined
def trace(workspace: Workspace, count: int, out: Outputs, start: int) -> int:
    """Write the tour that ends in the last entry at `start`, and return its end, even if that does not fit."""
    trail, last_entry = workspace.trail, workspace.tally[0].num_entries - 1
    end, index = start + count, last_entry
    while index != NO_PARENT:
        end, index = end + 1, trail[index].parent
    if end > len(out.nodes):
        return end
    at, index, position, leaves_with = end, last_entry, count, 0.0
    while index != NO_PARENT:
        entry = trail[index]
        while position > entry.position:
            at -= 1
            out.nodes[at], out.charges[at] = workspace.steps.node[position], 0.0
            position -= 1
        at -= 1
        out.nodes[at], out.charges[at] = entry.node, 0.0
        if entry.arrives_with != PASSING:
            out.charges[at] = max(leaves_with - entry.arrives_with, 0.0) if entry.node else 0.0
            leaves_with = entry.left_with
        index = entry.parent
    return end
