"""A solution as the search passes it around, and how two of them are crossed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Routing(NamedTuple):
    walk: NDArray[np.int64]  # Customers only, and a 0 after each route.
    costs: NDArray[np.float64]  # Per route.

    @property
    def cost(self) -> float:
        return float(self.costs.sum())

    @property
    def giant_tour(self) -> NDArray[np.int64]:
        return self.walk[self.walk > 0]

    @property
    def routes(self) -> list[NDArray[np.int64]]:
        return [route[:-1] for route in np.split(self.walk, np.flatnonzero(self.walk == 0) + 1)[:-1]]

    def route_of_entries(self) -> NDArray[np.int64]:
        return np.cumsum(self.walk == 0) - (self.walk == 0)

    def route_of_customers(self) -> NDArray[np.int64]:
        return self.route_of_entries()[self.walk > 0][np.argsort(self.giant_tour)]

    def only(self, chosen: NDArray[np.bool_]) -> "Routing":
        return Routing(self.walk[chosen[self.route_of_entries()]], self.costs[chosen])


def best_of_both(first: Routing, second: Routing) -> Routing:
    """Wherever some routes of one serve just the customers of some routes of the other, take the cheaper ones."""
    ours, theirs = first.route_of_customers(), second.route_of_customers()
    our_groups = np.arange(len(first.costs), dtype=np.int64)
    while True:  # Each route takes the lowest group that it shares a customer with.
        their_groups = np.full(len(second.costs), len(first.costs), np.int64)
        np.minimum.at(their_groups, theirs, our_groups[ours])
        if (our_groups[ours] == their_groups[theirs]).all():
            break
        np.minimum.at(our_groups, ours, their_groups[theirs])
        our_groups = our_groups[our_groups]
    saving = np.bincount(our_groups, first.costs) - np.bincount(their_groups, second.costs)
    kept, taken = first.only(saving[our_groups] <= 0), second.only(saving[their_groups] > 0)
    return Routing(np.r_[kept.walk, taken.walk], np.r_[kept.costs, taken.costs])
