"""Seeded small instances with the rules of docs/working_day.md."""

import dataclasses
import math

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.model.instance import begins_freely, vehicles_of

from .engines.general.day_oracle import WholeDay
from .fleet_cases import random_fleet
from .side_constraint_cases import SIDE_CONSTRAINTS, with_side_constraints

DAY_RULES = ("trips", "releases", "depot_rate", "break", "time_cost")
# For tests on random days, in which some settings have no effect.
WITH_UNUSED_RULES = pytest.mark.filterwarnings(r"ignore:(\w+ is not used|the break .* so (every|no) route)")


def whole_day(rng, rules):
    n, m = rng.integers(2, 5), rng.integers(0, 3)
    places = rng.integers(0, 4, (1 + n + m, 2))
    roads = np.abs(places[:, None] - places).sum(axis=2)
    if rng.random() < 0.3:
        roads += rng.integers(0, 3, roads.shape) * (1 - np.eye(len(roads), dtype=int))
    opens = np.sort(rng.integers(0, 22, n))
    day = WholeDay(
        roads, rng.integers(1, 4, n), np.c_[opens, opens + rng.integers(6, 30, n)], np.zeros(n, int), capacity=12,
        battery=int(rng.integers(7, 17)), shift=(1, 45), is_partial=rng.random() < 0.6,
    )  # fmt: skip
    if {"trips", "depot_rate"} & {*rules}:
        day.max_trips, day.reload_time, day.capacity = int(rng.integers(2, 4)), int(rng.integers(0, 4)), 4
        day.charges_at_depot = "depot_rate" in rules
    if "releases" in rules:
        day.releases = rng.integers(0, opens + 3)
    if "break" in rules:
        day.break_duration, begins = int(rng.integers(1, 6)), int(rng.integers(3, 14))
        day.break_window = begins, begins + int(rng.integers(0, 5))
    if "time_cost" in rules:
        day.time_cost = rng.choice([0.25, 2]).item()
    if rng.random() < 0.25:
        day.max_duration = int(rng.integers(14, 32))
    return day


def with_day_rules(rng, base, rules):
    """Add rules to a fleet whose legs take about half a unit of time."""
    changes = {}
    has_waiting = base.objective == "distance"
    if "releases" in rules and has_waiting:
        closes = 3 if base.schedule.time_windows is None else base.schedule.time_windows[:, 1]
        releases = rng.uniform(0, 0.5, base.num_customers) * closes * (rng.random(base.num_customers) < 0.6)
        changes["schedule"] = dataclasses.replace(base.schedule, release_times=releases)
    fleet = []
    for kind, vehicle in zip(base.fleet, vehicles_of(base), strict=True):
        own = {}
        if {"trips", "depot_rate"} & {*rules}:
            own |= {"max_trips": rng.choice([2, 3, math.inf]), "reload_time": rng.choice([0, 0.2])}
            own["cargo_capacity"] = np.minimum(vehicle.capacities, [8, 9, 9][: len(vehicle.capacities)]).tolist()
        if "depot_rate" in rules and vehicle.has_battery:
            own["depot_rate"] = rng.choice([0.5, 3, math.inf])
        if "break" in rules and has_waiting:
            opens = rng.uniform(1, 2)
            own |= {"break_duration": rng.uniform(0.1, 0.6), "break_window": (opens, opens + rng.choice([0.2, 1]))}
        if "time_cost" in rules:
            own["time_cost"] = rng.choice([0.1, 1.5])
        fleet.append(dataclasses.replace(kind, **own))
    return base.replace(fleet=fleet, **changes)


def some_of(rng, names, share):
    return [name for name in names if rng.random() < share]


def mixed_day(rng, n=None, rule="time_cost"):
    """A random fleet with this rule, some other rules of a working day, and some side constraints."""
    base = with_side_constraints(rng, random_fleet(rng, n), some_of(rng, SIDE_CONSTRAINTS, 0.25))
    return with_day_rules(rng, base, [rule, *some_of(rng, DAY_RULES, 0.5)])


def allowed_excess(instance, longest):
    """By how much one route's cost may be too high, since its free beginning is chosen on a grid."""
    free = [vehicle for vehicle in vehicles_of(instance) if begins_freely(instance, vehicle)]
    return max((1e-3 * each.time_cost * min(each.max_duration, longest) for each in free), default=0.0)


def assert_holds_at(instance, solution, cost):
    """The checker finds that cost, or where the beginning is free one that is lower by no more than is allowed."""
    driven = fp.check_solution(instance, solution)
    longest = max((visit.departure for visit in fp.itinerary(instance, solution)), default=0)
    assert cost * (1 - 1e-9) - len(solution.routes) * allowed_excess(instance, longest) <= driven <= cost * (1 + 1e-9)
