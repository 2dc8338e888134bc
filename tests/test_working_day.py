"""The rules of a working day, one at a time, on a road where each can be checked by hand."""

import dataclasses
import math
import pickle

import numpy as np
import pytest

import fpscp_gpu as fp

from .fleet_cases import WITH_OWN_CHARGING
from .support import ROUNDS
from .working_day_cases import DAY_RULES, WITH_UNUSED_RULES, mixed_day

ORDER = [1, 2, 3]


def road(van=None, stations=((5, 0),), schedule=None, **settings):
    """The depot at 0 and customers at 2, 4 and 6, each with a load and a service of 1. One van has a long shift."""
    van = fp.VehicleType(**{"name": "van", "count": 1, "shift": (0, 99)} | (van or {}))
    settings = {"cargo_capacity": 3, "battery_capacity": 40, "fleet": [van]} | settings
    schedule = fp.Schedule(service_times=1, **schedule or {})
    return fp.Instance.from_coordinates(
        (0, 0), [(2, 0), (4, 0), (6, 0)], [1, 1, 1], stations, schedule=schedule, **settings
    )


def cost_of(instance, backend):
    return fp.decode_batch(instance, [ORDER], backend=backend).costs[0]


def violation(instance, routes):
    with pytest.raises(fp.InfeasibleError) as caught:
        fp.check_solution(instance, routes)
    return str(caught.value)


def test_loads_fit_on_each_trip_and_the_vehicle_is_paid_once(backend):
    instance = road({"max_trips": 2, "vehicle_cost": 100}, cargo_capacity=2)
    result = fp.decode_batch(instance, [ORDER], backend=backend, routes=True, metrics=True)
    plan = result.solution(0)
    assert (plan.cost, plan.routes, plan.trips) == (116, [[0, 1, 0, 2, 3, 0]], [[[0, 1, 0], [0, 2, 3, 0]]])
    assert (result.nodes.tolist(), result.starts.tolist()) == (plan.nodes, [[True, False, False]])
    assert (result.metrics.vehicles[0], result.metrics.stops[0], result.metrics.duration[0]) == (1, 0, 19)
    assert [visit.trip for visit in fp.itinerary(instance, plan)] == [1, 1, 2, 2, 2, 2]
    assert "trip 3, and its max_trips is 2" in violation(instance, [[1, 0, 2, 0, 3]])
    assert "2 routes are driven by van" in violation(instance, [0, 1, 0, 2, 3, 0])  # In one walk, a 0 ends a route.


@pytest.mark.parametrize(("ends", "cost"), [(21, 16), (20.9, math.inf)])
def test_only_a_further_trip_needs_the_reload_time(backend, ends, cost):
    instance = road({"max_trips": 2, "reload_time": 2, "shift": (0, ends)}, cargo_capacity=2)
    assert cost_of(instance, backend) == cost


def test_a_trip_waits_for_its_latest_release_so_a_second_may_pay(backend):
    schedule = {"release_times": [0, 9, 7], "time_windows": [(0, 3), (0, 99), (0, 99)]}
    instance = road({"max_trips": 2}, schedule=schedule)
    plan = fp.decode(instance, ORDER, backend=backend)
    assert (plan.routes, fp.itinerary(instance, plan)[2].departure) == ([[0, 1, 0, 2, 3, 0]], 9)
    assert "arrives at 11, 8 after the closing time of 3" in violation(instance, [ORDER])


@pytest.mark.parametrize(
    ("van", "cost"),
    [
        ({}, math.inf),  # The battery stays as it is.
        ({"depot_rate": 1, "recharge": "partial"}, 16 + 19 + 3),  # It takes 3, of which 2 while it is loaded.
        ({"depot_rate": 1, "recharge": "full"}, 16 + 19 + 4),
        ({"depot_rate": 1, "recharge": "full", "battery_capacity": 16}, 16 + 19 + 2),  # It takes nothing.
        ({"depot_rate": 9, "max_power": 1, "recharge": "partial"}, 16 + 19 + 3),
    ],
)
def test_a_vehicle_charges_while_it_is_loaded_and_pays_for_no_stop(backend, van, cost):
    van = {"max_trips": 2, "reload_time": 2, "time_cost": 1, "stop_time": 7, "stop_cost": 7} | van
    instance = road(van, stations=[(50, 0)], cargo_capacity=2, battery_capacity=13)
    assert cost_of(instance, backend) == pytest.approx(cost)


def test_a_reload_takes_what_is_free_and_a_faster_station_the_rest(backend):
    van = fp.VehicleType(count=1, max_trips=2, reload_time=2, time_cost=1, shift=(0, 99))
    charging = fp.Charging(rate=2, depot_rate=1, recharge="partial", initial_charge=4)
    instance = fp.Instance.from_coordinates(
        (0, 0), [(2, 0), (-6, 0)], [1, 1], [(1, 0)], cargo_capacity=1, battery_capacity=20, fleet=[van],
        charging=charging,
    )  # fmt: skip
    assert fp.decode(instance, [1, 2], backend=backend).cost == pytest.approx(16 + 16 + 2 + 10 / 2)


def test_a_cheaper_label_with_more_trips_does_not_dominate(backend):
    """The way from 1 to 2 is shorter through the depot. But 5 and 6 have roads only to that, and take two trips."""
    roads = np.full((7, 7), math.inf)
    roads[0] = roads[:, 0] = 1
    roads[[1, 2, 3], [2, 3, 4]] = 5, 0.25, 1.5
    np.fill_diagonal(roads, 0)
    demands = [1, 2, 2, 2, 1, 1]
    instance = fp.Instance.from_matrix(roads, demands, cargo_capacity=5, schedule=fp.Schedule(max_trips=4))
    assert fp.route_costs(instance, [range(1, 7)], backend=backend).tolist() == [7.25 + 2 + 2 + 2]


def test_no_bound_counts_time_twice_that_overlaps(backend):
    """Each day lasts exactly its max_duration, because the van charges during its reload or its break."""
    loading = {"max_trips": 2, "reload_time": 2, "depot_rate": 1, "recharge": "partial", "max_duration": 22}
    assert cost_of(road(loading, stations=(), cargo_capacity=2, battery_capacity=13), backend) == 16
    resting = {"break_duration": 3, "break_window": (0, 14), "shift": (0, 19), "max_duration": 19}
    assert cost_of(road(resting, battery_capacity=8, charging=fp.Charging(1, recharge="partial")), backend) == 12


def test_a_full_recharge_at_the_depot_is_all_or_nothing():
    instance = road({"max_trips": 2, "depot_rate": 1})
    plan = fp.Solution(math.nan, [0, 1, 0, 2, 3, 0], [0, 0, 1, 0, 0, 0], reloads=[2])
    assert "a reload takes nothing or fills the battery" in violation(instance, plan)


@pytest.mark.parametrize(
    ("van", "schedule", "hours"),
    [
        ({}, {}, 27),  # From the shift's beginning.
        ({"shift": (3, 99)}, {}, 24),
        ({"max_duration": 50}, {}, 15),
        ({"shift": None}, {}, 15),
        ({"shift": None}, {"time_windows": [(0, 6), (0, 99), (20, 99)]}, 23),  # The first window holds it back.
    ],
)
def test_time_is_paid_from_the_beginning_of_the_day(backend, van, schedule, hours):
    instance = road(van, schedule={"time_windows": [(0, 99), (0, 99), (20, 99)]} | schedule, time_cost=2)
    result = fp.decode_batch(instance, [ORDER], backend=backend, metrics=True)
    assert (result.costs[0], result.metrics.duration[0]) == pytest.approx((12 + 2 * hours, hours))


@pytest.mark.parametrize(
    ("window", "changes", "ends"),
    [
        ((15, 15), {}, 15),  # None is due,
        ((0, 2), {"shift": None}, 17),  # nor on a day that begins with the window's end.
        ((3, 14), {}, 18),
        ((2.5, 2.9), {}, 18.5),  # It waits for the window before the service, which it may not overlap.
        ((14, 14.9), {}, 19),  # It waits at a station on the way home.
        ((0, 1), {}, 18),  # At the depot.
    ],
)
def test_the_break_is_taken_where_it_is_due(backend, window, changes, ends):
    instance = road({"break_duration": 3, "break_window": window, "time_cost": 1} | changes, stations=[(2, 0)])
    plan = fp.decode(instance, ORDER, backend=backend)
    visits = fp.itinerary(instance, plan)
    assert (visits[-1].arrival, plan.cost) == pytest.approx((ends, 12 + ends - visits[0].arrival))
    taken = [visit.break_start for visit in visits if visit.break_start is not None]
    assert len(taken) == (ends - visits[0].arrival > 15)
    assert all(window[0] <= begins <= window[1] for begins in taken)


def test_a_break_that_would_be_late_after_the_reload_is_taken_before_it(backend):
    van = {"max_trips": 2, "reload_time": 3, "break_duration": 1, "break_window": (6, 6), "time_cost": 1}
    assert cost_of(road(van, stations=(), cargo_capacity=2), backend) == pytest.approx(16 + 6 + 1 + 3 + 14)


def test_a_station_with_a_longer_detour_may_be_the_place_for_the_break(backend):
    van = fp.VehicleType(break_duration=1, break_window=(5, 5), time_cost=1, shift=(0, 99), recharge="partial")
    instance = fp.Instance.from_coordinates(
        (0, 0), [(20, 0)], [1], [(19, 0), (4.9, 0.5)], cargo_capacity=1, battery_capacity=30, fleet=[van]
    )
    assert fp.decode(instance, [1], backend=backend).nodes[:2] == [0, 3]


def test_the_break_overlaps_waiting(backend):
    van = {"break_duration": 3, "break_window": (0, 12), "time_cost": 1}
    assert cost_of(road(van, schedule={"time_windows": [(0, 99), (9, 99), (0, 99)]}), backend) == 12 + 19


@pytest.mark.parametrize(
    ("charging", "hours"),
    [
        (fp.Charging(rate=1, recharge="partial", stop_time=1), 15 + 1 + 4),
        (fp.Charging(curves=[(0, 0), (7.5, 7.5), (8, 9)], recharge="partial", stop_time=1), 15 + 1 + 4 + 3),
    ],
)
def test_a_vehicle_charges_throughout_its_break_but_not_along_a_curve(backend, charging, hours):
    van = {"break_duration": 3, "break_window": (0, 14), "time_cost": 1}
    assert cost_of(road(van, battery_capacity=8, charging=charging), backend) == pytest.approx(12 + hours)


def test_a_day_without_a_place_for_its_break_is_refused():
    instance = road({"break_duration": 3, "break_window": (14, 14.5), "shift": (0, 18)}, stations=())
    assert "no place or no time for a break of 3 that begins between 14 and 14.5" in violation(instance, [ORDER])


BREAK = {"break_duration": 3, "break_window": (5, 6)}
LATE = {"release_times": [0, 0, 5], "time_windows": [(0, 99), (0, 99), (0, 9)]}


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (road({"max_trips": 2}, cargo_capacity=1), "the fleet would suffice with a higher max_trips"),
        (road({"max_trips": 2, "reload_time": 5, "shift": (0, 20)}, cargo_capacity=2), "without the reload_time"),
        (road(BREAK | {"shift": (0, 17)}), "the fleet would suffice without the break"),
        (road(BREAK | {"shift": (0, 14)}), "customer 3 the day has no time for its break of 3, .* break_window"),
        (road(schedule=LATE), "customer 3 is reached 2 too late.* it would hold without the release_times"),
    ],
)
def test_an_infeasible_row_names_the_rule(instance, cause):
    with pytest.raises(fp.InfeasibleError, match=cause):
        fp.decode(instance, ORDER)


def test_an_infeasible_route_names_its_trips():
    with pytest.raises(fp.InfeasibleError, match="with customer 3 the loads take 3 trips, above its max_trips of 2"):
        fp.charge_routes(road({"max_trips": 2}, cargo_capacity=1), [ORDER])


def test_a_rule_that_leaves_a_customer_out_is_named():
    assert fp.solve(road(schedule=LATE, prizes=99), iterations=50).left_out == {3: "released too late"}
    assert fp.solve(road(BREAK | {"shift": (0, 15)}, prizes=99), iterations=50).left_out[3] == "no time for the break"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"van": {"max_trips": 0}}, "max_trips is 0; pass a whole number from 1 up"),
        ({"van": {"max_trips": 1.5}}, "max_trips is 1.5"),
        ({"van": {"break_duration": 1}}, "nothing says when the break begins"),
        ({"van": {"break_window": (5, 4)}}, "break_window closes at 4, before it opens at 5"),
        ({"van": {"break_window": 5}}, "break_window is 5; pass the earliest and the latest"),
        ({"van": {"depot_rate": 0}}, "depot_rate is 0"),
        ({"time_cost": -1}, "time_cost is -1"),
        ({"schedule": {"release_times": [1, 2]}}, "release_times"),
        ({"schedule": LATE | {"release_times": [0, 0, 10]}}, r"release_times\[2\] is 10, .* customer 3 closes at 9"),
        ({"van": BREAK, "objective": "duration"}, "objective 'duration' and a break exclude each other"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        road(**arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"van": {"reload_time": 1}}, "reload_time is not used: van makes one trip"),
        ({"schedule": {"reload_time": 1}}, "reload_time is not used: every vehicle makes one trip"),
        ({"van": {"depot_rate": 1}}, "depot_rate is not used"),
        ({"van": {"break_window": (1, 2)}}, "break_window is not used"),
        ({"van": BREAK | {"shift": (7, 99)}}, "break_duration is not used: van has a shift in which no break is due"),
        ({"van": BREAK | {"shift": (0, 7)}}, "the break of van ends at 8 at the earliest, and the shift at 7"),
        ({"van": BREAK | {"max_duration": 2}}, "the break of van lasts 3, and max_duration is 2"),
    ],
)
def test_a_setting_that_cannot_take_effect_is_named(arguments, cause):
    with pytest.warns(UserWarning, match=cause):
        road(**arguments)


def test_a_setting_for_all_vehicles_gives_way_to_a_types_own():
    fleet = [fp.VehicleType(), fp.VehicleType(max_trips=1, time_cost=0, break_duration=0)]
    instance = road(schedule={"max_trips": 3} | BREAK, fleet=fleet, time_cost=1, cargo_capacity=2)
    costs = fp.route_costs(instance, [ORDER, [3], ORDER, [3]], vehicle_type=[0, 0, 1, 1])
    assert costs.tolist() == pytest.approx([16 + 19, 12 + 13, math.inf, 12])  # It begins once no break is due.


def test_reloads_must_be_depot_visits():
    instance = road({"max_trips": 2})
    plan = fp.decode(instance, ORDER)
    with pytest.raises(ValueError, match=r"reloads\[0\] is 2; pass the index of a 0 between two trips"):
        fp.check_solution(instance, dataclasses.replace(plan, reloads=[2]))


@WITH_OWN_CHARGING
@WITH_UNUSED_RULES
@pytest.mark.parametrize("seed", range(ROUNDS))
def test_an_instance_is_stored_whole(tmp_path, seed):
    instance = mixed_day(np.random.default_rng([37, seed]), rule=DAY_RULES[seed % len(DAY_RULES)])
    fp.write_instance(tmp_path / "day.evrp", instance)
    again = fp.read_instance(tmp_path / "day.evrp")
    assert again.replace(name=instance.name) == instance == pickle.loads(pickle.dumps(instance))
