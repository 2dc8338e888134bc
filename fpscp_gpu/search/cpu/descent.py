"""A granular local search, after Vidal (2022): relocate, swap, 2-opt, 2-opt* and SWAP*, with overloads at a penalty.

Every move makes a neighbour v follow a customer u. It is screened by arc costs, loads and windows in constant time, and
only a promising one is carried out and evaluated. If it then does not pay, it is undone.
"""

import math
from typing import Any

from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from ..params import (
    RELOCATE_ONE,
    RELOCATE_TWO,
    REVERSED_TWO_OPT_STAR,
    SWAP_ONE_ONE,
    SWAP_STAR,
    SWAP_TWO_ONE,
    SWAP_TWO_TWO,
    TWO_OPT,
    TWO_OPT_STAR,
)
from .arc_costs import arc_cost, depot_of
from .evaluation import evaluate_touched
from .journal import begin, commit, undo
from .plan import NO_NODE, NO_ROUTE, Plan
from .profiles import fits_in_time, update_profile
from .randomness import below
from .routes import insert, remove
from .strings import (
    String,
    between,
    boundary_costs,
    boundary_costs_in_place_of,
    exchange,
    is_in_time_in_place_of,
    load_of,
    put_in,
    reversed_string,
    size_of,
    string_after,
    string_before,
    tail_after,
    take_out,
)

_LEAST_GAIN = 1e-7  # Of the `cost_scale`.
_MOST_PASSES = 100
# Each with the sizes of its two strings.
_STRING_MOVES = (
    (RELOCATE_ONE, 1, 0),
    (SWAP_ONE_ONE, 1, 1),
    (RELOCATE_TWO, 2, 0),
    (SWAP_TWO_ONE, 2, 1),
    (SWAP_TWO_TWO, 2, 2),
)


@outlined
def descend(plan: Plan, evaluator: Any, overload_penalty: float, since: int) -> None:
    """Make moves until none pays.

    At first only customers whose arcs have changed after change `since` are looked at.
    """
    n = plan.data.num_customers
    for customer in strides(1, n + 1, 1):
        plan.tried_in[customer] = since
    first = below(plan, n)
    for _ in range(_MOST_PASSES):
        has_improved = False
        for offset in strides(first, first + n, 1):
            u = 1 + (offset if offset < n else offset - n)
            if plan.routes.links[u].route != NO_ROUTE:
                has_improved |= _improve_around(plan, evaluator, u, overload_penalty)
        if not has_improved or plan.memo.outgrown:
            return


@inlined
def _improve_around(plan: Plan, evaluator: Any, u: int, overload_penalty: float) -> bool:
    """Try the moves with each neighbour of u, unless nothing has changed at either since the last try."""
    links = plan.routes.links
    last_seen = plan.tried_in[u]
    plan.tried_in[u] = plan.journal.number
    has_improved = False
    for rank in strides(0, plan.data.params.granularity, 1):
        v = plan.data.neighbours_after[u, rank]
        ours = links[u]
        theirs = links[v]
        if max(plan.changed_in[u], plan.changed_in[v]) <= last_seen:
            continue
        if theirs.route == NO_ROUTE or v in (u, ours.next):
            continue
        # The new arc replaces these two. Some new arc of a move that pays is shorter than the one that it replaces.
        longest = max(ours.arc_cost, links[theirs.previous].arc_cost)
        may_unload = (
            ours.route != theirs.route and min(plan.routes.room[ours.route], plan.routes.room[theirs.route]) < 0
        )
        if may_unload or arc_cost(plan, u, v) < longest:
            has_improved |= _try_moves(plan, evaluator, u, v, overload_penalty)
    return has_improved


@outlined
def _try_moves(plan: Plan, evaluator: Any, u: int, v: int, overload_penalty: float) -> bool:
    """Carry out the first move between u and v that pays, and say whether there was one."""
    links = plan.routes.links
    moves = plan.data.params.moves
    update_profile(plan, links[u].route)
    update_profile(plan, links[v].route)
    for move, size, other_size in _STRING_MOVES:
        if moves & move and _try_strings(plan, evaluator, u, v, size, other_size, overload_penalty):
            return True
    if links[u].route == links[v].route:
        return moves & TWO_OPT != 0 and _try_two_opt(plan, evaluator, u, v)
    our_tail = tail_after(plan, u)
    their_tail = tail_after(plan, links[v].previous)
    if moves & TWO_OPT_STAR and _try_exchange(plan, evaluator, our_tail, their_tail, overload_penalty):
        return True
    if moves & REVERSED_TWO_OPT_STAR:
        their_head = between(plan, their_tail.after, links[v].next)
        if _try_exchange(plan, evaluator, reversed_string(our_tail), reversed_string(their_head), overload_penalty):
            return True
    return moves & SWAP_STAR != 0 and _try_swap_star(plan, evaluator, u, v, overload_penalty)


@inlined
def _try_strings(
    plan: Plan, evaluator: Any, u: int, v: int, size: int, other_size: int, overload_penalty: float
) -> bool:
    """Try to exchange a string that starts with v for one after u, or one that ends with u for one before v."""
    from_v = string_after(plan, plan.routes.links[v].previous, size)
    if _try_exchange(plan, evaluator, from_v, string_after(plan, u, other_size), overload_penalty):
        return True
    up_to_u = string_before(plan, plan.routes.links[u].next, size)
    before_v = string_before(plan, v, other_size)
    return _try_exchange(plan, evaluator, up_to_u, before_v, overload_penalty)


@inlined
def _unit_cost(plan: Plan, slot: int) -> float:
    return plan.data.vehicles[plan.routes.slots[slot].vehicle_type].unit_cost


@inlined
def _added_overload(plan: Plan, slot: int, load: int) -> int:
    return max(load - plan.routes.room[slot], 0) - max(-plan.routes.room[slot], 0)


@inlined
def _overload_cost(plan: Plan, one: int, other: int, load: int, overload_penalty: float) -> float:
    """Return what moving so much load from the other route to the one adds in penalties."""
    overload = _added_overload(plan, one, load) + _added_overload(plan, other, -load)
    return overload * overload_penalty if overload else 0.0


@inlined
def _try_exchange(plan: Plan, evaluator: Any, one: String, other: String, overload_penalty: float) -> bool:
    """Exchange two strings if that pays, and say whether it did."""
    data = plan.data
    slot = plan.routes.links[one.before].route
    other_slot = plan.routes.links[other.before].route
    penalty = 0.0
    if slot != other_slot:
        penalty = _overload_cost(plan, slot, other_slot, load_of(plan, other) - load_of(plan, one), overload_penalty)
    ours = _unit_cost(plan, slot)
    theirs = _unit_cost(plan, other_slot)
    change = penalty - ours * boundary_costs(plan, one) - theirs * boundary_costs(plan, other)
    if one.before > data.num_customers and one.after > data.num_customers and other.first == NO_NODE:
        change -= data.vehicles[plan.routes.slots[slot].vehicle_type].fixed_cost
    if change >= 0:
        return False
    change += ours * boundary_costs_in_place_of(plan, other, one) + theirs * boundary_costs_in_place_of(
        plan, one, other
    )
    return change < -_LEAST_GAIN * data.cost_scale and _carry_out(plan, evaluator, one, other, penalty)


@outlined
def _carry_out(plan: Plan, evaluator: Any, one: String, other: String, penalty: float) -> bool:
    """Exchange two strings that promise a gain, if they are apart and in time. Say whether that was kept."""
    routes = plan.routes
    if routes.links[one.before].route == routes.links[other.before].route:
        start = routes.profiles[one.before].position
        other_start = routes.profiles[other.before].position
        if start + size_of(plan, one) >= other_start and other_start + size_of(plan, other) >= start:
            return False  # They overlap, or share an arc.
    elif len(plan.data.windows) and not (
        is_in_time_in_place_of(plan, one, other) and is_in_time_in_place_of(plan, other, one)
    ):
        return False
    begin(plan)
    exchange(plan, one, other)
    return _keep_if_it_pays(plan, evaluator, penalty)


@outlined
def _keep_if_it_pays(plan: Plan, evaluator: Any, penalty: float) -> bool:
    """Evaluate the open change, and commit it if it gains more than `penalty`. Otherwise undo it."""
    journal = plan.journal
    pays = evaluate_touched(plan, evaluator, -penalty - _LEAST_GAIN * plan.data.cost_scale)
    if pays:
        commit(plan)
        for k in strides(0, journal.num_links, 1):
            plan.changed_in[journal.saved_links[k].node] = journal.number
        return True
    undo(plan)
    for k in strides(0, journal.num_touched, 1):
        update_profile(plan, journal.touched[k].index)
    return False


@inlined
def _try_two_opt(plan: Plan, evaluator: Any, u: int, v: int) -> bool:
    """Try to reverse what lies between u and v, so that either the two or their successors are joined."""
    links = plan.routes.links
    string = between(plan, u, links[v].next)
    if plan.routes.profiles[v].position < plan.routes.profiles[u].position:
        string = between(plan, links[v].previous, u)
    change = boundary_costs_in_place_of(plan, reversed_string(string), string) - boundary_costs(plan, string)
    if change >= -_LEAST_GAIN * plan.data.cost_scale:
        return False
    begin(plan)
    take_out(plan, string)
    put_in(plan, 0, plan.journal.num_removed, string.before, False)
    return _keep_if_it_pays(plan, evaluator, 0.0)


@inlined
def _try_swap_star(plan: Plan, evaluator: Any, u: int, v: int, overload_penalty: float) -> bool:
    """Try SWAP* if only the load keeps u from going before v.

    Someone from that route then goes to their best place in u's.
    """
    data = plan.data
    links = plan.routes.links
    slot = links[u].route
    other_slot = links[v].route
    before_v = links[v].previous
    gain = _removal_gain(plan, u) - _insertion_cost(plan, u, before_v)
    if gain <= 0 or plan.routes.room[other_slot] >= data.places[u].demand:
        return False
    least = -_LEAST_GAIN * data.cost_scale
    chosen = chosen_place = NO_NODE
    chosen_penalty = 0.0
    other = depot_of(plan, other_slot)
    for _ in strides(0, plan.routes.slots[other_slot].size, 1):
        other = links[other].next
        load = data.places[other].demand - data.places[u].demand
        penalty = _overload_cost(plan, slot, other_slot, load, overload_penalty)
        change = penalty - gain - _removal_gain(plan, other)
        if change >= least or other in (v, before_v):
            continue
        for rank in strides(0, data.params.granularity, 1):
            neighbour = data.neighbours_before[other, rank]
            if links[neighbour].route != slot:
                continue
            for after in (neighbour, links[neighbour].previous):
                if after != u and links[after].next != u and change + _insertion_cost(plan, other, after) < least:
                    least = change + _insertion_cost(plan, other, after)
                    chosen = other
                    chosen_place = after
                    chosen_penalty = penalty
    if chosen == NO_NODE:
        return False
    begin(plan)
    remove(plan, u)
    remove(plan, chosen)
    insert(plan, u, before_v)
    insert(plan, chosen, chosen_place)
    return _keep_if_it_pays(plan, evaluator, chosen_penalty)


@inlined
def _removal_gain(plan: Plan, customer: int) -> float:
    link = plan.routes.links[customer]
    saved = plan.routes.links[link.previous].arc_cost + link.arc_cost - arc_cost(plan, link.previous, link.next)
    return saved * _unit_cost(plan, link.route)


@outlined
def _insertion_cost(plan: Plan, customer: int, after: int) -> float:
    link = plan.routes.links[after]
    arriving = arc_cost(plan, after, customer)
    leaving = arc_cost(plan, customer, link.next)
    if len(plan.data.windows) and not fits_in_time(plan, customer, after, arriving, leaving):
        return math.inf
    return (arriving + leaving - link.arc_cost) * _unit_cost(plan, link.route)
