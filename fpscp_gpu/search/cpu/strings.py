"""Exchanging two strings of customers, which is every move of the local search but 2-opt within a route."""

import math
from typing import NamedTuple

from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from ..geography import Geography, gap, travel_time
from .profiles import served_at
from .routes import NOBODY, Plan, depot_of, insert, remove


class String(NamedTuple):
    """The customers between two nodes of a surveyed route. If there are none, `first` and `last` are NOBODY."""

    before: int
    first: int
    last: int
    after: int


@inlined
def between(plan: Plan, before: int, after: int) -> String:
    if plan.links[before].next == after:
        return String(before, NOBODY, NOBODY, after)
    return String(before, plan.links[before].next, plan.links[after].previous, after)


@inlined
def tail_after(geography: Geography, plan: Plan, node: int) -> String:
    return between(plan, node, depot_of(geography, plan.links[node].route))


@inlined
def reversed_string(string: String) -> String:
    return String(string.before, string.last, string.first, string.after)


@inlined
def load_of(plan: Plan, string: String) -> int:
    return plan.stops[plan.links[string.after].previous].load - plan.stops[string.before].load


@inlined
def size_of(plan: Plan, string: String) -> int:
    return plan.stops[plan.links[string.after].previous].position - plan.stops[string.before].position


@inlined
def joints(plan: Plan, string: String) -> float:
    """The gaps that tie it into its route."""
    entering = plan.links[string.before].gap
    return entering + plan.links[plan.links[string.after].previous].gap if string.first else entering


@inlined
def joints_in_place_of(geography: Geography, string: String, old: String) -> float:
    if string.first == NOBODY:
        return gap(geography, old.before, old.after)
    return gap(geography, old.before, string.first) + gap(geography, string.last, old.after)


@outlined
def is_in_time_in_place_of(geography: Geography, plan: Plan, string: String, old: String) -> bool:
    """For strings of two routes. A tail keeps its own latest times."""
    node = old.before
    time = plan.stops[node].earliest
    is_forward = plan.links[string.before].next == string.first
    following = string.first
    while following:
        time += travel_time(geography, node, following, gap(geography, node, following))
        if is_forward and string.after > geography.num_customers and old.after > geography.num_customers:
            return time <= plan.stops[following].latest
        time = served_at(geography, following, time)
        if time == math.inf:
            return False
        node = following
        following = plan.links[node].next if is_forward else plan.links[node].previous
        following = NOBODY if node == string.last else following
    return (
        time + travel_time(geography, node, old.after, gap(geography, node, old.after)) <= plan.stops[old.after].latest
    )


@outlined
def exchange(geography: Geography, plan: Plan, one: String, other: String) -> None:
    """Each goes into the other's place, from its `first` to its `last`."""
    tally = plan.tally[0]
    start = tally.num_removed
    one_is_forward = plan.links[one.before].next == one.first
    other_is_forward = plan.links[other.before].next == other.first
    take_out(geography, plan, one)
    middle = tally.num_removed
    take_out(geography, plan, other)
    put_in(geography, plan, start, middle, other.before, one_is_forward)
    put_in(geography, plan, middle, tally.num_removed, one.before, other_is_forward)
    tally.num_removed = start


@inlined
def take_out(geography: Geography, plan: Plan, string: String) -> None:
    while plan.links[string.before].next != string.after:
        remove(geography, plan, plan.links[string.before].next)


@inlined
def put_in(geography: Geography, plan: Plan, first: int, stop: int, after: int, is_forward: bool) -> None:
    """``plan.removed[first:stop]``"""
    for k in strides(first, stop, 1):
        insert(geography, plan, plan.removed[k], after)
        after = plan.removed[k] if is_forward else after
