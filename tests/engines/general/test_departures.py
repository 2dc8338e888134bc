"""The guarantee of a free departure, against a sweep over fixed shifts, which take none of its code."""

import numpy as np
import pytest

import fpscp_gpu as fp

from ...support import ROUNDS, assert_close

NUM_CUSTOMERS = 5
NUM_SHIFTS = 60


def one_route_with_waits(rng, recharge):
    opens = np.sort(rng.uniform(1, 5, NUM_CUSTOMERS))
    return fp.Instance.from_coordinates(
        (0.5, 0.5), rng.random((NUM_CUSTOMERS, 2)), np.ones(NUM_CUSTOMERS), rng.random((4, 2)),
        cargo_capacity=NUM_CUSTOMERS, battery_capacity=rng.uniform(1.2, 2),
        schedule=fp.Schedule(time_windows=np.c_[opens, opens + rng.uniform(1, 4, NUM_CUSTOMERS)]),
        charging=fp.Charging(rate=rng.uniform(1, 8, 4), recharge=recharge),
    )  # fmt: skip


def cheapest_in_any_shift(instance, route, length):
    shifts = [fp.VehicleType(shift=(leaves, leaves + length)) for leaves in np.linspace(0, 6, NUM_SHIFTS)]
    routes = [route] * NUM_SHIFTS
    return fp.route_costs(instance.replace(fleet=shifts), routes, vehicle_type=range(NUM_SHIFTS), backend="cpu").min()


@pytest.mark.parametrize("recharge", ["full", "partial"])
def test_no_plan_within_999_thousandths_of_the_duration_is_cheaper(recharge):
    route = list(range(1, NUM_CUSTOMERS + 1))
    num_constrained = 0
    for seed in range(2 * ROUNDS):
        rng = np.random.default_rng([26, seed])
        instance = one_route_with_waits(rng, recharge)
        unlimited = fp.route_costs(instance, [route], backend="cpu")[0]
        for most in rng.uniform(2.5, 5, 3):
            limited = instance.replace(fleet=[fp.VehicleType(max_duration=most)])
            cost, on_gpu = (fp.route_costs(limited, [route], backend=backend)[0] for backend in ("cpu", "cuda"))
            assert_close(on_gpu, cost)
            assert cost <= cheapest_in_any_shift(instance, route, 0.999 * most) * (1 + 1e-9)
            assert cost >= cheapest_in_any_shift(instance, route, most + 6 / (NUM_SHIFTS - 1)) * (1 - 1e-9)
            num_constrained += unlimited * (1 + 1e-6) < cost < np.inf
    assert num_constrained


def in_whole_minutes(rng, recharge, wait, max_duration=1e6):
    """The first customer closes long before the second opens, so a route waits however late it leaves."""
    points, closes = rng.integers(-9, 10, (4, 2)), int(rng.integers(15, 30))
    schedule = fp.Schedule(time_windows=[(0, closes), (closes + wait, wait + 85)], max_duration=max_duration)
    return fp.Instance.from_coordinates(
        (0, 0), points[:2], [1, 1], points[2:], cargo_capacity=2, battery_capacity=20, rounded=True,
        schedule=schedule, charging=fp.Charging(rate=[2, 1], recharge=recharge),
    )  # fmt: skip


@pytest.mark.parametrize("recharge", ["full", "partial"])
@pytest.mark.parametrize("wait", [35, 20_000])  # After the longer, a thousandth of the duration overshoots a window.
def test_a_route_that_waits_and_charges_may_last_exactly_its_max_duration(recharge, wait, backend):
    num_tried = 0
    for seed in range(40):
        loose = in_whole_minutes(np.random.default_rng(seed), recharge, wait)
        if np.isinf(cost := fp.route_costs(loose, [[1, 2]], backend="cpu")[0]):
            continue
        visits = fp.itinerary(loose, fp.charge_routes(loose, [[1, 2]]))
        tight = in_whole_minutes(np.random.default_rng(seed), recharge, wait, visits[-1].arrival - visits[0].departure)
        assert fp.route_costs(tight, [[1, 2]], backend=backend)[0] == cost
        assert fp.check_solution(tight, fp.charge_routes(tight, [[1, 2]])) == cost
        num_tried += len(visits) > 4
    assert num_tried >= 10
