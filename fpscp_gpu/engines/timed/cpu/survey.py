"""What a row fixes before any label exists, and the bounds that follow from it."""

import math

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH, ballot, first_lane, load, lower
from ....runtime.cpu.strides import strides
from ...plane import plane_distance
from ..tables import LOOKAHEAD, Tables
from .label import Leg, leg_of
from .workspace import Steps


@inlined
def measure_arc(tables: Tables, u: int, v: int) -> Leg:
    if tables.has_matrix:
        return leg_of(tables, tables.arcs, u, v)
    here, there = tables.sites[u], tables.sites[v]
    length = plane_distance(here.x - there.x, here.y - there.y, tables.round_steps, tables.round_offset)
    return Leg(length * tables.cost_scale, length * tables.time_scale, length * tables.energy_scale)


@inlined
def survey(tables: Tables, steps: Steps, count: int) -> None:
    """Fill the steps of `steps.node[1..count]`."""
    clock = energy = 0.0
    steps.load[0] = 0
    for i in range(1, count + 1):
        site = tables.sites[steps.node[i]]
        if i > 1:
            arc, previous = measure_arc(tables, steps.node[i - 1], steps.node[i]), tables.sites[steps.node[i - 1]]
            least_time, least_energy = tables.longest_time, 2 * tables.battery
            if not tables.metric:  # Going through stations may take less.
                least_time = min(least_time, previous.time_to_station + site.time_from_station)
                least_energy = min(least_energy, previous.energy_to_station + (tables.battery - site.most_charge))
            clock += arc.time if arc.time < least_time else least_time
            energy += arc.energy if arc.energy < least_energy else least_energy
        clock += site.service
        steps.load[i], steps.clock[i], steps.energy[i] = steps.load[i - 1] + site.demand, clock, energy
        steps.homeward[i], steps.deadline[i] = energy + site.home_energy, site.deadline - clock
        steps.charged_deadline[i] = site.charged_deadline - clock - tables.curves.least_slope * energy
    last = count
    for i in range(count, 0, -1):
        while steps.load[last] - steps.load[i - 1] > tables.cargo:
            last -= 1
        site = tables.sites[steps.node[i]]
        last = steps.last[i] = last_in_time(tables, steps, i, last, site.opens + site.service, math.inf)


@inlined
def last_in_time(tables: Tables, steps: Steps, position: int, last: int, time: float, charge: float) -> int:
    """Lower `last` to what the deadlines allow a vehicle that leaves `position` at this time with this charge."""
    if not tables.clocked:
        return last
    lateness = time - steps.clock[position]
    charged_lateness = lateness - tables.curves.least_slope * (charge + steps.energy[position])
    for first in strides(position, lower(last + 1, position + LOOKAHEAD), WIDTH):
        missed = ballot(
            (load(steps.deadline, first) < lateness) | (load(steps.charged_deadline, first) < charged_lateness)
        )
        if missed:
            return lower(last, first + first_lane(missed) - 1)
    return last
