"""Exchanges two strings of customers.

Every move of the local search is such an exchange, but for 2-opt within a route.
"""

from typing import NamedTuple

from ...engines.segments import arriving_by, joined, leaving_at
from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from .arc_costs import arc_cost, depot_of, travel_time
from .durations import visit
from .plan import NO_NODE, Plan
from .routes import insert, remove

_LONGEST_MOVED = 2


class String(NamedTuple):
    """The customers between two nodes of a profiled route. If there are none, `first` and `last` are NO_NODE."""

    before: int
    first: int
    last: int
    after: int


@inlined
def between(plan: Plan, before: int, after: int) -> String:
    if plan.routes.links[before].next == after:
        return String(before, NO_NODE, NO_NODE, after)
    return String(before, plan.routes.links[before].next, plan.routes.links[after].previous, after)


@inlined
def tail_after(plan: Plan, node: int) -> String:
    return between(plan, node, depot_of(plan, plan.routes.links[node].route))


@inlined
def string_after(plan: Plan, node: int, size: int) -> String:
    """Return the string of this size after a node. It is shorter if the route ends first."""
    first = after = plan.routes.links[node].next
    last = NO_NODE
    for taken in range(_LONGEST_MOVED):
        if taken < size and after <= plan.data.num_customers:
            last = after
            after = plan.routes.links[last].next
    return String(node, first if last else NO_NODE, last, after)


@inlined
def string_before(plan: Plan, node: int, size: int) -> String:
    """Return the string of this size before a node. It is shorter if the route begins first."""
    last = before = plan.routes.links[node].previous
    first = NO_NODE
    for taken in range(_LONGEST_MOVED):
        if taken < size and before <= plan.data.num_customers:
            first = before
            before = plan.routes.links[first].previous
    return String(before, first, last if first else NO_NODE, node)


@inlined
def reversed_string(string: String) -> String:
    return String(string.before, string.last, string.first, string.after)


@inlined
def load_of(plan: Plan, string: String) -> int:
    """Return the string's demand in the first dimension."""
    loads = plan.routes.loads
    return loads[plan.routes.links[string.after].previous, 0].head.delivered - loads[string.before, 0].head.delivered


@inlined
def size_of(plan: Plan, string: String) -> int:
    return (
        plan.routes.profiles[plan.routes.links[string.after].previous].position
        - plan.routes.profiles[string.before].position
    )


@inlined
def boundary_costs(plan: Plan, string: String) -> float:
    """Return the cost of the arcs that tie the string into its route."""
    entering = plan.routes.links[string.before].arc_cost
    return entering + plan.routes.links[plan.routes.links[string.after].previous].arc_cost if string.first else entering


@inlined
def boundary_costs_in_place_of(plan: Plan, string: String, old: String) -> float:
    """Return the cost of the arcs that would tie the string in where `old` is."""
    if string.first == NO_NODE:
        return arc_cost(plan, old.before, old.after)
    return arc_cost(plan, old.before, string.first) + arc_cost(plan, string.last, old.after)


@outlined
def is_in_time_in_place_of(plan: Plan, string: String, old: String) -> bool:
    """Say whether the route of `old` stays in time with a string of another route in its place.

    A route's tail keeps its own latest times, and so need not be traversed.
    """
    routes = plan.routes
    node = old.before
    clock = leaving_at(routes.profiles[node].head.earliest)
    is_forward = routes.links[string.before].next == string.first
    is_tail = is_forward and min(string.after, old.after) > plan.data.num_customers
    following = NO_NODE if is_tail else string.first
    while following and clock.is_in_time:
        travel = travel_time(plan, node, following, arc_cost(plan, node, following))
        clock = joined(clock, travel, visit(plan, following))
        node = following
        following = routes.links[node].next if is_forward else routes.links[node].previous
        following = NO_NODE if node == string.last else following
    rest = string.first if is_tail else old.after
    travel = travel_time(plan, node, rest, arc_cost(plan, node, rest))
    return joined(clock, travel, arriving_by(routes.profiles[rest].tail.latest)).is_in_time


@outlined
def exchange(plan: Plan, one: String, other: String) -> None:
    """Put each string into the other's place, from its `first` to its `last`."""
    journal = plan.journal
    start = journal.num_removed
    one_is_forward = plan.routes.links[one.before].next == one.first
    other_is_forward = plan.routes.links[other.before].next == other.first
    take_out(plan, one)
    middle = journal.num_removed
    take_out(plan, other)
    put_in(plan, start, middle, other.before, one_is_forward)
    put_in(plan, middle, journal.num_removed, one.before, other_is_forward)
    journal.num_removed = start


@inlined
def take_out(plan: Plan, string: String) -> None:
    while plan.routes.links[string.before].next != string.after:
        remove(plan, plan.routes.links[string.before].next)


@inlined
def put_in(plan: Plan, first: int, stop: int, after: int, is_forward: bool) -> None:
    """Insert ``plan.journal.removed[first:stop]`` after a node, in that order or reversed."""
    for k in strides(first, stop, 1):
        insert(plan, plan.journal.removed[k], after)
        after = plan.journal.removed[k] if is_forward else after
