"""Chains of simulated annealing on GPUs, with a warp for each. The kernel is the one that improves rows.

Between launches a chain is its giant tour and its count of iterations. Each launch splits the tour anew, which never
makes it dearer, and anneals on from the temperature that belongs to that count. So launches can be kept short, and it
makes no difference to a chain which others share its launch or its device.

Each launch also begins with the descent. Its 2-opt* exchanges whole tails of routes, which ruin and recreate cannot,
and with windows that gains over a percent. So the cooling is cut into stages even where one launch would hold it.
"""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engines.choice import any_engine_for
from ...model.instance import Instance
from ...model.instance_batch import InstanceBatch
from ...runtime.backends import Backend
from ...runtime.cpu.pool import available_cores
from ...runtime.cuda.device import open_device
from ...runtime.outcome import Request, is_unfinished
from ...runtime.rows import narrowed_rows
from ..budget import SECONDS_PER_PAUSE, Budget
from ..cooling import FIRST_RECOMBINATION, RECOMBINATIONS
from .program import MOST_IGNORED_SHARE, MOST_WORK, SEED_STEP, Round, row_settings, search_program_of

Integers = NDArray[np.int64]


class Cooling(NamedTuple):
    """An annealing schedule. Its temperatures are in units of the `cost_scale`."""

    hottest: float
    coldest: float
    most_ignored_share: float  # In the paper's model, charging is left out of the search while it adds less than this.


SHORT_COOLING = Cooling(0.8, 0.07, MOST_IGNORED_SHARE)
# A long chain can afford to start hotter. It ends within a percent of the optimum, where charging decides the ranking.
LONG_COOLING = Cooling(3.0, 0.03, 0.005)

_QUENCH_TEMPERATURE = 0.01  # A short last stage at this takes out the small losses that the others accept.
_QUENCH_PARTS = 20  # It has one of so many parts of the search.

_COSTS = Request(first_id=1, split_first=False, routes=False, widths=False)
_TRACED = _COSTS._replace(routes=True)
_MOST_PER_ROUND = 10_000  # Iterations. The work that a round is allowed mostly ends it sooner.
_FIRST_TIMED_ROUND = 8  # Iterations, while their speed is unknown.
_MOST_GROWTH = 8
_LONGEST_CHAIN = 2**50


def shortest_stage(instance: Instance | InstanceBatch) -> int:
    """Return the iterations beside which splitting a tour anew, and the descent, take little time."""
    return 2 * instance.num_customers + 100


def chains_at_once(instance: Instance, backend: Backend) -> int:
    """Return how many chains the GPUs run at the same time, which is 0 if a plan does not fit their shared memory."""
    decoder = any_engine_for(instance).decoder(instance)
    follow_up = Round(search_program_of(instance), row_settings(np.zeros(0, np.int64), 0, 0), 1.0, MOST_WORK)
    count = 0
    for limits in (open_device(index).limits for index in backend.gpus):
        rung = follow_up.widened(limits, decoder.ladder(limits, _TRACED, instance.num_customers)[0], level=0)
        count += rung.wave(limits) if rung else 0
    return count


class DeviceChains:
    """The chains' state, which is kept on the host. That takes two bytes per customer and launch each way."""

    def __init__(
        self, instance: Instance | InstanceBatch, rows: NDArray[np.uint16], seeds: Integers, backend: Backend
    ) -> None:
        """Start a chain from each row. Those of a batch are tagged with their instances."""
        self._instance, self._seeds, self._backend = instance, seeds.copy(), backend
        self._code = search_program_of(instance, threads=backend.threads or available_cores())
        self._rate = 0.0  # Iterations per second and chain, lately.
        self.rows, self.costs = rows.copy(), self._costs_of(rows)
        self.best_rows, self.best_costs = self.rows.copy(), self.costs.copy()
        self.iterations = np.zeros(len(rows), np.int64)
        self.is_given_up = np.zeros(len(rows), np.bool_)  # No GPU has had the room or the time for a round of it.

    def cool(
        self,
        budget: Budget,
        quotas: Integers,
        look_up: Callable[[], None],
        meet: Callable[[], None] | None,
        cooling: Cooling = SHORT_COOLING,
    ) -> None:
        """Anneal until each chain has made its quota of iterations, or the time is up.

        `look_up` is called between launches. In the later part of the cooling the chains `meet` at each stage's end.
        """
        quotas = np.minimum(quotas, _LONGEST_CHAIN)
        longest = max(int(quotas.max()), 1)
        per_stage = shortest_stage(self._instance) * (1 if meet else self._code.tuning.stretch_of_stages)
        num_stages = max(1, min(longest // per_stage, RECOMBINATIONS))
        ratio = cooling.coldest / cooling.hottest
        num_parts = _QUENCH_PARTS * num_stages
        ends = [*((_QUENCH_PARTS - 1) * (stage + 1) for stage in range(num_stages)), num_parts]
        for stage, end in enumerate(ends):
            is_quench = stage == num_stages
            goals = quotas * end // num_parts
            # The colder it is, the more charging matters.
            ignored = cooling.most_ignored_share * ratio ** (stage / num_stages / 2)
            has_advanced = False
            while len(behind := np.flatnonzero((self.iterations < goals) & ~self.is_given_up)):
                if (seconds_left := budget.seconds_left_in(end - 1, num_parts)) <= 0:
                    break
                look_up()
                wanted = np.minimum((goals - self.iterations)[behind], self._most_per_round(seconds_left))
                cooled = np.maximum(self.iterations[behind] / longest, (end - _QUENCH_PARTS + 1) / num_parts)
                temperatures = _QUENCH_TEMPERATURE if is_quench else cooling.hottest * ratio**cooled
                settings = row_settings(self._seeds[behind], wanted, temperatures)
                self._advance(behind, Round(self._code, settings, ratio ** (1 / longest), MOST_WORK, True, ignored))
                has_advanced = True
            if meet and has_advanced and not is_quench and stage + 1 >= FIRST_RECOMBINATION * num_stages:
                meet()

    def _most_per_round(self, seconds_left: float) -> int:
        """Return the iterations for the next round. Only with a time limit do they depend on the clock."""
        if seconds_left == np.inf:
            return _MOST_PER_ROUND
        return int(np.clip(self._rate * min(seconds_left, SECONDS_PER_PAUSE), _FIRST_TIMED_ROUND, _MOST_PER_ROUND))

    def _advance(self, chosen: NDArray[np.intp], follow_up: Round) -> None:
        """Run one round of the chosen chains."""
        started = perf_counter()
        decoder = any_engine_for(self._instance).decoder(self._instance)
        outcome = self._backend.run_with(follow_up, decoder, _TRACED, self.rows[chosen])
        is_done = ~is_unfinished(outcome.status)
        self.is_given_up[chosen[~is_done]] = True
        chosen, results = chosen[is_done], outcome.follow_up_results[is_done]
        rows, made = np.ascontiguousarray(results[:, :-1]), np.maximum(results[:, -1], 1)
        costs = self._costs_of(rows)
        self.iterations[chosen] += made
        self._seeds[chosen] += SEED_STEP

        # The kernel ranks in single precision and may ignore the battery, so a feasible chain can come back infeasible.
        goes_on = (costs < np.inf) | (self.costs[chosen] == np.inf)
        self.rows[chosen[goes_on]], self.costs[chosen[goes_on]] = rows[goes_on], costs[goes_on]
        is_better = costs < self.best_costs[chosen]
        self.best_rows[chosen[is_better]], self.best_costs[chosen[is_better]] = rows[is_better], costs[is_better]
        most_made = int(made.max(initial=0))
        self._rate = min(most_made / (perf_counter() - started), _MOST_GROWTH * most_made / SECONDS_PER_PAUSE)

    def _costs_of(self, rows: NDArray[np.uint16]) -> NDArray[np.float64]:
        narrowed = narrowed_rows(rows, self._instance.num_customers)
        return any_engine_for(self._instance).decode(self._instance, "fp-fla", _COSTS, narrowed, self._backend).costs
