"""The general engine, plain and slow: the oracle for both back ends. It prunes only by feasibility and dominance."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fpscp_gpu.model.instance import Instance
from fpscp_gpu.model.tolerances import tolerances_of


class Label(NamedTuple):
    """The vehicle may hold any charge between its breakpoints, at the time between theirs."""

    cost: float  # For the objective "duration", without the time of the open route.
    load: float
    served: float  # The service time of the open route.
    charges: tuple[float, ...]
    times: tuple[float, ...]

    def between(self, least: float, most: float) -> "Label":
        charges = sorted({least, *(charge for charge in self.charges if least < charge < most), most})
        return self._replace(charges=tuple(charges), times=tuple(np.interp(charges, self.charges, self.times)))

    def charge_by(self, time: float) -> float:
        late = next((index for index, its_time in enumerate(self.times) if its_time > time), None)
        if not late:
            return self.charges[-1 if late is None else 0]
        return float(np.interp(time, self.times[late - 1 : late + 1], self.charges[late - 1 : late + 1]))


class Oracle:
    """The decoder of one instance. Permutations count customers from 1."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        schedule = instance.schedule
        nodes = np.arange(instance.num_nodes, dtype=np.int64)
        self.distance, self.energy = instance.legs(nodes[:, None], nodes)
        self.time = self.distance / schedule.speed if schedule.travel_times is None else schedule.travel_times
        self.battery = instance.battery_capacity
        self.reserve = instance.charging.reserve
        if self.battery == math.inf:
            self.battery, self.reserve, self.energy = 1.0, 0.0, np.zeros_like(self.energy)
        curves = instance.charging.curve_per_station(instance.num_stations, self.battery)
        self.curves = {node: np.transpose(curve) for node, curve in enumerate(curves, instance.num_customers + 1)}
        self.windows = np.tile([0.0, schedule.depot_window[1]], (len(nodes), 1))
        if schedule.time_windows is not None:
            self.windows[1 : instance.num_customers + 1] = schedule.time_windows
        self.service = np.zeros(len(nodes)) + instance.charging.stop_time
        self.service[0] = 0
        self.service[1 : instance.num_customers + 1] = schedule.service_times
        self.tolerances = tolerances_of(instance)
        self.time_slack = self.tolerances.at_closing(self.windows[:, 1], schedule.depot_window[0])
        self.time_epsilon = 1e-13 * min(self.tolerances.busy_time, schedule.latest_closing or 1)
        self.by_duration = instance.objective == "duration"
        self.departure = schedule.depot_window[0]
        self.ceiling = self.battery
        self.scales: dict[int, float] = {}  # Of the energy on the way to a customer or the depot, by the load.

    def cost(self, customers: Sequence[int], one_route: bool = False) -> float:
        """The least cost of serving them in this order, or inf."""
        instance = self.instance
        departure = self.departure
        charge = self.battery if instance.charging.initial_charge is None else instance.charging.initial_charge
        closed = 0.0
        front = list[Label]()
        here = 0
        for customer in customers:
            arrivals = list(self._arrivals(front, here, customer))
            if closed < math.inf and not (one_route and here):
                arrivals += self._arrivals(
                    [Label(closed + instance.vehicle_cost, 0, 0, (charge,), (departure,))], 0, customer
                )
            front = []
            here = customer
            for label in arrivals:
                load = label.load + instance.demands[here - 1]
                served = label.served + self.service[here]
                if load <= instance.cargo_capacity * (1 + self.tolerances.cargo):
                    self._insert(front, label._replace(load=load, served=served))
            returns = self._arrivals(front, here, 0)
            closed = min(
                (back.cost + self.by_duration * (back.times[0] - departure - back.served) for back in returns),
                default=math.inf,
            )
        return closed

    def _arrivals(self, front: list[Label], start: int, end: int) -> Iterator[Label]:
        """Every way from one node to another, through any station path."""
        at_stations: dict[int, list[Label]] = {station: [] for station in self.curves}
        to_extend = [(start, label) for label in front]
        for node, label in to_extend:  # The list grows meanwhile.
            yield from self._drive(label, node, end, self.scales.get(end, 1))
            for station in self.curves.keys() - {node}:
                for arrived in self._drive(label, node, station, self.scales.get(end, 1)):
                    to_extend += [
                        (station, leaving)
                        for leaving in self._charge(arrived, station)
                        if self._insert(at_stations[station], leaving)
                    ]

    def _drive(self, label: Label, origin: int, node: int, scale: float) -> Iterator[Label]:
        """The label after driving to a node, waiting and being served there, unless it cannot."""
        length = self.distance[origin, node]
        energy = scale * self.energy[origin, node]
        (opens, closes) = self.windows[node]
        needed = energy + self.reserve
        if length == math.inf or needed > label.charges[-1] + self.tolerances.energy * self.battery:
            return
        label = label.between(min(max(needed, label.charges[0]), label.charges[-1]), label.charges[-1])
        time = self.time[origin, node]
        if label.times[0] + time > closes + self.time_slack[node]:
            return
        label = label.between(label.charge_by(opens - time), label.charge_by(closes + self.time_slack[node] / 2 - time))
        yield label._replace(
            cost=label.cost + (0 if self.by_duration else length),
            charges=tuple(charge - energy for charge in label.charges),
            times=tuple(max(its_time + time, opens) + self.service[node] for its_time in label.times),
        )

    def _charge(self, label: Label, station: int) -> Iterator[Label]:
        levels, times = self.curves[station]
        label = label._replace(cost=label.cost + self.instance.charging.stop_cost)
        partial = self.instance.charging.recharge == "partial"
        for charge, time in zip(label.charges, label.times, strict=True):
            along = label._replace(
                charges=tuple(levels), times=tuple(times + (time - np.interp(charge, levels, times)))
            )
            max_charge = max(self.ceiling, charge)
            yield along.between(max(charge, self.reserve) if partial else max_charge, max_charge)
        if partial:
            yield label

    def _insert(self, front: list[Label], label: Label) -> bool:
        if any(self._dominates(other, label) for other in front):
            return False
        front[:] = [*(other for other in front if not self._dominates(label, other)), label]
        return True

    def _dominates(self, ours: Label, theirs: Label) -> bool:
        excess = ours.cost - theirs.cost - self.by_duration * (ours.served - theirs.served)
        if (
            ours.load > theirs.load
            or ours.charges[-1] < theirs.charges[-1] - 1e-13
            or (excess > 0 and not self.by_duration)
        ):
            return False
        our_times = np.interp(theirs.charges, ours.charges, ours.times) + max(excess, 0)
        return bool((our_times <= np.multiply(theirs.times, 1 + 1e-15) + self.time_epsilon).all())
