"""The rows that the kernel `educate` itself writes.

`improve_batch` keeps the better of each row and its successor, and decodes it exactly. That hides most faults of the
search, so these tests look at the successors before the host has.
"""

import math

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.choice import engine_for
from fpscp_gpu.runtime.backends import Backend
from fpscp_gpu.runtime.cuda import device, discovery
from fpscp_gpu.runtime.outcome import SOLVED, Request
from fpscp_gpu.search.cuda.program import Workload, round_of_education, search_program_of

from ...support import mutate_kernels


@pytest.fixture
def mutate(monkeypatch):
    def mutate(old, new):
        mutate_kernels(monkeypatch, old, new)
        device.load_kernels.cache_clear()

    yield mutate
    device.load_kernels.cache_clear()


def successors(instance, rows, iterations):
    """With so many turns allowed that the number of iterations alone ends the search."""
    follow_up = round_of_education(
        search_program_of(instance), Workload(1, iterations, 10**6), np.arange(len(rows), dtype=np.int64)
    )
    decoder, request = engine_for(instance).decoder(instance), Request(1, False, True, False)
    outcome = Backend([discovery.current_device()]).run_with(follow_up, decoder, request, rows.astype(np.uint16))
    assert (outcome.status == SOLVED).all()
    return outcome.follow_up_results


def excess_after_a_search(instance, iterations):
    """How much dearer the successors of nearly optimal rows are, on average."""
    rows = np.tile(fp.solve(instance, iterations=5000, seed=0, threads=1).population[0], (8, 1))
    before, after = (fp.decode_batch(instance, each).costs for each in (rows, successors(instance, rows, iterations)))
    return after.mean() / before.mean() - 1


def plain():
    return fp.random_instance(40, 0, cargo_capacity=45, battery_capacity=math.inf, seed=1)


def with_pickups():
    """The deliveries alone would fit one vehicle."""
    return plain().replace(demands=np.ones(40), pickups=plain().demands)


def with_windows():
    opens = np.random.default_rng(0).uniform(0, 3, 40)
    return plain().replace(schedule=fp.Schedule(service_times=0.05, time_windows=np.c_[opens, opens + 1.5]))


def with_a_battery():
    return fp.random_instance(40, 6, cargo_capacity=90, battery_capacity=1, seed=1)


@pytest.mark.parametrize("draw", [plain, with_pickups, with_windows, with_a_battery])
def test_the_successors_of_good_rows_are_good(draw):
    assert excess_after_a_search(draw(), 300) < 0.01


@pytest.mark.parametrize(
    ("draw", "right", "wrong"),
    [
        (with_pickups, "fits &= loads.peak <= cargo", "fits &= loads.delivered <= cargo"),
        (with_a_battery, "temperature *= float(", "temperature /= float("),
    ],
)
def test_a_search_that_ignores_pickups_or_heats_is_noticed(mutate, draw, right, wrong):
    mutate(right, wrong)
    assert excess_after_a_search(draw(), 300) > 0.01


def test_the_memo_of_costs_changes_no_row(mutate):
    """Both types must charge, at unlike costs, so the same customers have two costs."""
    fleet = [fp.VehicleType(battery_capacity=0.9), fp.VehicleType(battery_capacity=1.4, vehicle_cost=0.15)]
    instance = fp.random_instance(16, 6, cargo_capacity=30, seed=1).replace(fleet=fleet)
    rows = fp.knn_permutations(instance, 12, seed=0)
    with_memo = successors(instance, rows, 60)
    mutate("if (known.key == key && ", "if (false && ")
    assert successors(instance, rows, 60).tolist() == with_memo.tolist() != rows.tolist()
