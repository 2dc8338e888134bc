"""Keeps the time along one route, visit by visit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from .legs import Break, Leg, RouteContext


class Timing(NamedTuple):
    """When things happen at the end of a leg. A break has ended by the departure."""

    arrival: float
    ready: float  # For the service, after a break before it.
    start: float
    break_start: float | None


@dataclass
class Clock:
    context: RouteContext
    time: float
    leeway: float = 0.0  # For what a plan has rounded.
    is_late: bool = False
    waited: float = 0.0
    most_delay: float = math.inf  # By which the route so far could have begun later.

    @property
    def useful_delay(self) -> float:
        """By how much the route may begin later to spare waiting, if its stays keep their lengths."""
        return min(self.most_delay, self.waited) if self.time < math.inf else 0.0

    def misses(self, time: float, closes: float) -> bool:
        return closes < time < math.inf and time - closes > self.context.time_tolerance(closes) + self.leeway

    def visit(self, leg: Leg, charging: float) -> Timing:
        """Drive a leg, and stay at its end until all is done. Charging there takes so much time."""
        rest = leg.rest
        arrival = self.time = self.time + leg.time
        break_start = None
        if rest and rest.order == "before":
            self.time += rest.before
            break_start = self._rest(rest)
            self.time -= rest.before
        ready = self.time
        start = self._wait(leg.opens, leg.closes)
        stay = max(leg.service + charging, leg.least_stay)
        leaves_from = leg.release
        if rest and rest.order == "during":
            self._wait(0.0, rest.closes - rest.before)
            break_start = max(arrival + rest.before, rest.opens)
            stay = max(stay, rest.before + rest.duration + rest.after)
            leaves_from = max(leaves_from, rest.opens + rest.duration + rest.after)
        self.time += stay
        self._wait(leaves_from, math.inf)
        if rest and rest.order == "after":
            break_start = self._rest(rest)
        return Timing(arrival, ready, start, break_start)

    def _rest(self, rest: Break) -> float:
        start = self._wait(rest.opens, rest.closes)
        self.time += rest.duration
        return start

    def _wait(self, opens: float, closes: float) -> float:
        """Wait for a window, and return the time."""
        if self.time < math.inf:
            self.is_late |= self.misses(self.time, closes)
            self.most_delay = min(self.most_delay, self.waited + max(closes - self.time, 0.0))
            self.waited += max(opens - self.time, 0.0)
            self.time = max(self.time, opens)
        return self.time
