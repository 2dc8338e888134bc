"""One chain of simulated annealing, which one thread at a time may run."""

import time

import numpy as np
from numpy.typing import NDArray

from ..engines.choice import any_engine_for
from ..engines.evaluation import RouteEvaluator
from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch
from ..runtime.cpu.scratch import Sizes
from ..runtime.cpu.side_by_side import Call
from ..runtime.cpu.structs import Struct
from ..runtime.cpu.watch import call_watchers
from ..runtime.stacks import Stack, first_of
from .cpu.anneal import anneal
from .cpu.educate import educate
from .cpu.loading import LEFT_OUT, NEXT_TRIP, RouteList
from .cpu.plan import NO_ROUTE, new_plan
from .data import SearchData
from .routing import Routing
from .stacked_data import any_search_data_of

_GO_ON = RouteList(np.empty(0, np.int64), np.empty(0, np.int64))
_ITERATIONS_PER_CALL = 5_000  # Between calls Ctrl-C is noticed.


class Chain:
    """Holds a compiled `Plan` and its evaluator, and enlarges the evaluator whenever that runs out of room."""

    def __init__(self, data: SearchData | Stack[SearchData], evaluator: RouteEvaluator, seed: int) -> None:
        """With the data of a batch, `turn_to` must choose an instance before anything else."""
        self._all_data = data if isinstance(data, Stack) else None
        self.data = first_of(data)
        self._evaluator = evaluator
        self._plan = Struct(new_plan(self.data, seed))
        self._live = self._plan.live
        self._index: int | None = None
        self._rate = 0.0  # Iterations per second, lately.

    def turn_to(self, index: int) -> None:
        """Search this instance of the batch from now on. The plan keeps its own copy of the places."""
        if self._all_data is not None and index != self._index:
            self._index = index
            self.data = self._all_data[index]
            own_places = self._live["data"]["places"].copy()
            self._live["data"] = self._all_data.on_host().structs[index]
            self._live["data"]["places"] = own_places
            self._plan.values.data.places[:] = self.data.places
            self._evaluator.turn_to(index)

    @property
    def iterations(self) -> int:
        return int(self._live["iteration"])

    @property
    def cost(self) -> float:
        return float(self._live["routes"]["cost"] + self._live["absences"]["num_absent"] * self.data.penalty)

    @property
    def best_cost(self) -> float:
        return float(self._live["best"]["cost"])

    @property
    def best_routes(self) -> int:
        return int(self._live["best"]["num_routes"])

    @property
    def room(self) -> Sizes:
        return self._evaluator.sizes

    def forget(self, seed: int) -> None:
        """Become as a new chain with this seed would be, but for the room that the evaluator has gained."""
        plan = self._plan.values
        self._live["random"], self._live["iteration"] = seed, 0
        self._live["memo"]["epoch"] += 1
        self._live["best"]["cost"], self._live["best"]["num_routes"] = np.inf, 0
        plan.absences.times_absent[:], plan.absences.urgency[:] = 0, 1
        plan.data.places[:] = self.data.places

    def restart(self, route_list: RouteList) -> None:
        """Go on from these routes. The best plan so far is kept."""
        while self._run(route_list, 0.0, False, 0):
            pass

    def overrate_prizes(self, factor: float) -> None:
        """Multiply the prizes by up to 2, which the penalty allows for.

        The best cost may then be above the real one.
        """
        n = self.data.num_customers
        own = self._plan.values.data.places["prize"][1 : n + 1]
        prizes = factor * self.data.places["prize"][1 : n + 1]
        is_unserved = (self._plan.values.routes.links["route"][1 : n + 1] == NO_ROUTE) & np.isfinite(prizes)
        self._live["routes"]["cost"] += (prizes[is_unserved] - own[is_unserved]).sum()
        own[:] = prizes

    def advance(self, temperature: float, minimises_fleet: bool, most_iterations: int, seconds: float) -> None:
        """Anneal for about so many seconds. Where it pauses makes no difference to what follows."""
        iterations = min(most_iterations, int(self._rate * seconds) + 1)
        started = time.perf_counter()
        before = self.iterations
        self._run(_GO_ON, temperature, minimises_fleet, iterations)
        self._rate = min((self.iterations - before) / (time.perf_counter() - started + 1e-9), 8 * self._rate + 100)

    def cool(self, hottest: float, coldest: float, iterations: int) -> None:
        """Anneal a new chain from one temperature down to the other."""
        cooling = (coldest / hottest) ** (1 / max(iterations, 1))
        while (done := self.iterations) < iterations:
            call_watchers()
            self._run(_GO_ON, hottest * cooling**done, False, min(iterations - done, _ITERATIONS_PER_CALL), cooling)

    def educate(self, route_list: RouteList, effort: float, seed: int, order: NDArray[np.int64]) -> None:
        """Forget everything, improve these routes, and write the result into `order`."""
        while not educate(self._plan, self._evaluator.struct, route_list, effort, seed, order):
            self._evaluator.grow()

    def sample_calls(self) -> tuple[Call, Call]:
        """Return a call of the annealing kernel and one of the educating kernel, for `compile_beside`."""
        start = self._plan, self._evaluator.struct, _GO_ON
        return Call(anneal, (*start, 0.0, 1.0, False, 0)), Call(educate, (*start, 0.0, 0, _GO_ON.nodes))

    def current(self) -> Routing:
        routes = self._plan.values.routes
        return self._routing(routes.links["next"], routes.slots)

    def best(self) -> Routing:
        """Return the best plan so far. If there has never been a vehicle for everyone, it leaves out all."""
        return self._routing(self._plan.values.best.next, self._plan.values.best.slots)

    def absent(self) -> list[int]:
        return sorted(self._plan.values.absences.absent[: self._live["absences"]["num_absent"]].tolist())

    def _run(
        self, route_list: RouteList, temperature: float, minimises_fleet: bool, iterations: int, cooling: float = 1.0
    ) -> bool:
        """Run the kernel, and say whether the evaluator had to grow."""
        anneal(self._plan, self._evaluator.struct, route_list, temperature, cooling, minimises_fleet, iterations)
        if outgrown := bool(self._live["memo"]["outgrown"]):
            self._evaluator.grow()
        return outgrown

    def _routing(self, successors: NDArray[np.int64], routes: NDArray[np.void]) -> Routing:
        data = self.data
        slots = np.flatnonzero((routes["size"] > 0) & (routes["previous_trip"] == NO_ROUTE))
        n = data.num_customers
        following = successors.tolist()
        route_list = []
        next_trips = routes["next_trip"].tolist()
        costs = np.zeros(len(slots))
        for index, slot in enumerate(slots.tolist()):
            while slot != NO_ROUTE:
                node = following[n + 1 + slot]
                while node <= n:
                    route_list.append(node)
                    node = following[node]
                costs[index] += routes["cost"][slot]
                slot = next_trips[slot]
                route_list.append(0 if slot == NO_ROUTE else NEXT_TRIP)
        is_left_out = np.ones(n + 1, bool)
        is_left_out[np.maximum([0, *route_list], 0)] = False
        others = np.flatnonzero(is_left_out)
        return Routing(
            nodes=np.r_[np.array(route_list, np.int64), np.c_[others, 0 * others].ravel()].astype(np.int64),
            types=np.r_[routes["vehicle_type"][slots], np.full(len(others), LEFT_OUT, np.int64)],
            costs=np.r_[costs, np.minimum(data.places["prize"][others], data.penalty)],
        )


def new_chain(instance: Instance | InstanceBatch, method: str, seed: int) -> Chain:
    return Chain(any_search_data_of(instance), any_engine_for(instance, method).evaluator(instance, method), seed)
