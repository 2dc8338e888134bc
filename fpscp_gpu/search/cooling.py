"""The annealing schedule of a population on the CPU, with its recombinations and its fleet minimisation."""

import math

from ..runtime.cpu.watch import call_watchers
from .budget import SECONDS_PER_PAUSE, Budget, Clock
from .population import Population

# In units of `SearchData.cost_scale`.
_FIRST_TEMPERATURE = 3.0
_LAST_TEMPERATURE = 0.015
_NUM_STAGES = 240  # Each has one temperature.
RECOMBINATIONS = 30  # At most, evenly spread over the stages.
FIRST_RECOMBINATION = 0.55  # Share of the cooling. Before it, a chain's cost says little about where it will end.
_FLEET_MINIMISATION = 0.3  # Share of the stages.
# A new route pays only once it has been improved. So prizes count more at first, and routes close as they fall.
_OVERRATING = 1 / 3
_FAIR_FROM = 0.5  # Share of the cooling.
_OVERTIME_STEP = 200  # Iterations of each chain,
_MOST_OVERTIME = 100  # and so many times that.


def cool_in_so_many(population: Population, iterations: int) -> None:
    """Run the annealing schedule with no clock, and with as few calls of the kernel as the instance allows."""
    data = population.data
    if population.size > 1 or data.has_prizes or data.params.has_dear_vehicles:
        cool(population, Budget(None, iterations), clock=None, num_stages=RECOMBINATIONS)
    else:
        population.chains[0].cool(data.cost_scale * _FIRST_TEMPERATURE, data.cost_scale * _LAST_TEMPERATURE, iterations)


def cool(population: Population, budget: Budget, clock: Clock | None, num_stages: int = _NUM_STAGES) -> None:
    """Run the annealing schedule.

    Where vehicles are dear, its first stages minimise the fleet at the first temperature.
    """
    look_up, note_new_best = (clock, clock.note_new_best) if clock else (call_watchers, call_watchers)
    note_new_best()
    data = population.data
    minimises_fleet = data.params.has_dear_vehicles
    hottest = data.cost_scale * _FIRST_TEMPERATURE
    coldest = data.cost_scale * _LAST_TEMPERATURE
    first_cool_stage = 0
    for stage in range(num_stages):
        cooled = 0 if minimises_fleet else (stage - first_cool_stage) / (num_stages - 1 - first_cool_stage)
        temperature = hottest * (coldest / hottest) ** cooled
        if data.has_prizes:
            population.overrate_prizes(1 + _OVERRATING * max(1 - cooled / _FAIR_FROM, 0))
        goal = budget.iterations_by_end_of(stage, num_stages)
        before = population.iterations
        while population.iterations < goal and (seconds_left := budget.seconds_left_in(stage, num_stages)) > 0:
            look_up()
            population.advance(temperature, minimises_fleet, goal, min(seconds_left, SECONDS_PER_PAUSE))

        is_time_to_recombine = (stage + 1) % (num_stages // RECOMBINATIONS) == 0 and population.iterations > before
        has_fewest = population.best_cost < math.inf and population.best_routes <= data.fewest_routes
        if minimises_fleet and (has_fewest or stage + 1 == round(_FLEET_MINIMISATION * num_stages)):
            population.share_fleets(for_good=True)
            minimises_fleet = False
            first_cool_stage = stage + 1
        elif minimises_fleet and is_time_to_recombine:
            population.share_fleets(for_good=False)
        elif is_time_to_recombine and cooled >= FIRST_RECOMBINATION:
            population.recombine()
        note_new_best()


def go_on_until_feasible(population: Population, budget: Budget, clock: Clock) -> None:
    """Search on while nothing is feasible, if the iterations have run out before the time.

    A small search for a tight fleet would otherwise find nothing.
    """
    data = population.data
    for _ in range(_MOST_OVERTIME if budget.iterations else 0):
        if population.best_cost < math.inf or budget.elapsed >= budget.seconds:
            return
        goal = population.iterations + _OVERTIME_STEP * population.size
        while population.iterations < goal:
            clock()
            population.advance(data.cost_scale * _FIRST_TEMPERATURE, False, goal, SECONDS_PER_PAUSE)
