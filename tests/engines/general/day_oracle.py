"""The rules of docs/working_day.md, decoded by trying everything. It shares no code with the package.

All numbers are whole, and every charger gives one unit of energy per unit of time. Some optimum then has whole times
and amounts, so those can be listed.
"""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

import fpscp_gpu as fp

SERVICE = 1
STOP_TIME = 1


class State(NamedTuple):
    distance: int
    time: int
    charge: int
    is_rested: bool


@dataclass
class WholeDay:
    """Node 0 is the depot. A road takes as much time and energy as it is long."""

    roads: np.ndarray
    demands: np.ndarray
    windows: np.ndarray
    releases: np.ndarray
    capacity: int
    battery: int
    shift: tuple
    is_partial: bool
    max_trips: int = 1
    reload_time: int = 0
    charges_at_depot: bool = False
    break_duration: int = 0
    break_window: tuple = (0, 0)
    time_cost: float = 0
    max_duration: float = math.inf

    def instance(self):
        schedule = fp.Schedule(
            service_times=SERVICE, time_windows=self.windows, depot_window=self.shift, release_times=self.releases,
            max_trips=self.max_trips, reload_time=self.reload_time, break_duration=self.break_duration,
            break_window=self.break_window if self.break_duration else None, max_duration=self.max_duration,
        )  # fmt: skip
        charging = fp.Charging(
            rate=1,
            stop_time=STOP_TIME,
            recharge="partial" if self.is_partial else "full",
            depot_rate=1 if self.charges_at_depot else None,
        )
        return fp.Instance.from_matrix(
            self.roads, self.demands, cargo_capacity=self.capacity, battery_capacity=self.battery, schedule=schedule,
            charging=charging, time_cost=self.time_cost, num_stations=len(self.roads) - len(self.demands) - 1,
        )  # fmt: skip

    def cost(self, route):
        """Return the least cost of one vehicle's day."""
        beginnings = range(self.shift[0], self.shift[1] if self.max_duration < math.inf else self.shift[0] + 1)
        costs = [math.inf]
        for count in range(min(self.max_trips, len(route))):
            for cuts in combinations(range(1, len(route)), count):
                trips = [route[first:last] for first, last in pairwise((0, *cuts, len(route)))]
                if all(self.demands[np.subtract(trip, 1)].sum() <= self.capacity for trip in trips):
                    costs += [cost for begins in beginnings for cost in self._costs_from(begins, trips)]
        return min(costs)

    def _costs_from(self, begins, trips):
        states = [State(0, begins, self.battery, not self.break_duration or begins >= self.break_window[1])]
        for number, trip in enumerate(trips):
            release = self.releases[np.subtract(trip, 1)].max()
            loading = self.reload_time if number else 0
            states = self._at_the_depot(states, loading, release, self.charges_at_depot and number > 0)
            for here, there in pairwise((0, *trip, 0)):
                states = self._driven(states, here, there)
                states = self._served(states, there) if there else states
        for state in states:
            needs_none = state.is_rested or state.time <= self.break_window[1]
            if needs_none and state.time - begins <= self.max_duration:
                yield state.distance + self.time_cost * (state.time - begins)

    def _with_and_without_break(self, state):
        yield state
        if not state.is_rested and state.time <= self.break_window[1]:
            yield state._replace(time=max(state.time, self.break_window[0]) + self.break_duration, is_rested=True)

    def _amounts(self, state):
        room = self.battery - state.charge
        return range(room + 1) if self.is_partial else [room]

    def _at_the_depot(self, states, loading, release, may_charge):
        leaving = []
        for state in states:
            for before in self._with_and_without_break(state):
                for after in self._with_and_without_break(before._replace(time=before.time + loading)):
                    for amount in [0, *self._amounts(state)] if may_charge else [0]:
                        time = max(after.time, release, state.time + amount)
                        leaving.append(after._replace(time=time, charge=state.charge + amount))
        return self._undominated(leaving)

    def _at_a_station(self, states):
        for state in states:
            plugged = state._replace(time=state.time + STOP_TIME)
            for after in self._with_and_without_break(plugged):
                for amount in self._amounts(state):
                    yield after._replace(time=max(after.time, plugged.time + amount), charge=state.charge + amount)

    def _served(self, states, customer):
        opens, closes = self.windows[customer - 1]
        ready = (each for state in states for each in self._with_and_without_break(state) if each.time <= closes)
        served = (state._replace(time=max(state.time, opens) + SERVICE) for state in ready)
        return self._undominated(each for state in served for each in self._with_and_without_break(state))

    def _driven(self, states, origin, target):
        """Drive to the target, through any number of stations."""

        def over(states, road):
            moved = (State(at.distance + road, at.time + road, at.charge - road, at.is_rested) for at in states)
            return [state for state in moved if state.charge >= 0]

        stations = range(len(self.demands) + 1, len(self.roads))
        leaving = {origin: states}
        while True:
            further = {origin: states}
            for station in stations:
                arriving = [each for node, own in leaving.items() for each in over(own, self.roads[node, station])]
                further[station] = self._undominated(self._at_a_station(self._undominated(arriving)))
            if further == leaving:
                return self._undominated(
                    each for node, own in leaving.items() for each in over(own, self.roads[node, target])
                )
            leaving = further

    def _undominated(self, states):
        kept = []
        for state in sorted(
            set(states), key=lambda state: (state.distance, state.time, -state.charge, state.is_rested)
        ):
            rivals = (rival for rival in kept if rival.is_rested == state.is_rested)
            is_beaten = any(rival.time <= state.time and rival.charge >= state.charge for rival in rivals)
            if state.time <= self.shift[1] and not is_beaten:
                kept.append(state)
        return kept
