"""Trips, releases, the break and the cost of time in benchmark files, solutions and tables."""

import json
import math

import pytest

import fpscp_gpu as fp
from fpscp_gpu.model.instance import vehicles_of

from .samples import saved

YANG = """NAME: trips
TYPE: MTVRPTWR
EDGE_WEIGHT_TYPE: EUC_2D
DIMENSION: 4
VEHICLES: 2
CAPACITY: 1
SERVICE_TIME: 1
NODE_COORD_SECTION
1 0 0
2 20 0
3 40 0
4 10 10
DEMAND_SECTION
1 0
2 1
3 1
4 1
TIME_WINDOW_SECTION
1 0 900
2 0 500
3 0 500
4 0 500
RELEASE_TIME_SECTION
1 0
2 0
3 70
4 0
VEHICLES_RELOAD_DEPOT_SECTION
1 1
2 1
DEPOT_SECTION
1
EOF
"""
RELOAD_DEPOTS = "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n"
STOPS = """id,type,x (km),y (km),demand,opens,closes,release,power (kW)
Yard,depot,0,0,,07:00,19:00,,22
Shop,customer,20,0,1,08:00,15:00,09:30,
Farm,customer,40,0,1,,,,
"""
VAN = {"name": "van", "count": "1", "capacity": "1", "battery": "60", "consumption": "0.5", "max trips": "2"}


def yang(tmp_path, old="", new=""):
    return fp.read_instance(saved(tmp_path, YANG.replace(old, new), "trips.vrp"))


def from_tables(tmp_path, columns=None, stops=STOPS, **options):
    van = VAN | (columns or {})
    fleet = saved(tmp_path, f"{','.join(van)}\n{','.join(van.values())}\n", "vans.csv")
    return fp.read_instance(saved(tmp_path, stops, "stops.csv"), fleet=fleet, **{"speed": 40} | options)


def test_yangs_form_has_tenths_releases_and_a_limited_fleet(tmp_path):
    instance = yang(tmp_path)
    assert (instance.rounded, instance.schedule.release_times.tolist()) == ("tenths", [0, 70, 0])
    plan = fp.read_solution(saved(tmp_path, "Route #1: 1 0 2\nRoute #2: 3\nCost: 1482\n", "a.sol"), instance)
    assert (plan.trips, fp.check_solution(instance, plan)) == ([[[0, 1, 0], [0, 2, 0]], [[0, 3, 0]]], 148.2)


@pytest.mark.parametrize(
    ("old", "new", "fleet"),
    [
        ("", "", [(2, math.inf)]),
        (RELOAD_DEPOTS, "", [(2, math.inf)]),
        ("NAME: trips", "VEHICLES_MAX_RELOADS: 2", [(2, 3)]),
        ("NAME: trips", "MAX_TRIPS: 2", [(2, 2)]),
        ("EOF", "-1\nVEHICLES_MAX_RELOADS_SECTION\n1 0\n2 4\nEOF", [(1, 1), (1, 5)]),
        (RELOAD_DEPOTS, "VEHICLES_RELOAD_DEPOT_SECTION\n1\n2 1\n", [(1, 1), (1, math.inf)]),
    ],
)
def test_vrplibs_reloads_limit_the_trips(tmp_path, old, new, fleet):
    assert [(each.count, each.max_trips) for each in vehicles_of(yang(tmp_path, old, new))] == fleet


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2 1\nDEPOT", "2 3\nDEPOT", "line 30: this vehicle starts at node 1, and reloading anywhere else is not"),
        ("3 70", "3 501", "line 26: this release at 501 is after the window closes at 500"),
        ("RELEASE_TIME_SECTION\n1 0", "RELEASE_TIME_SECTION\n1 5", "line 24: only customers have release times"),
        ("RELEASE_TIME_SECTION\n1 0\n2 0\n3 70\n4 0\n", "", "there are no release times"),
        ("NAME: trips", "VEHICLES_MAX_RELOADS: -1", "the number of reloads is -1"),
        ("NAME: trips", "VEHICLES_MAX_RELOADS: 1\nMAX_TRIPS: 3", "exclude each other"),
        ("NAME: trips", "BREAK_WINDOW: 11", "line 1: the window of the break is '11'"),
    ],
)
def test_a_damaged_or_unmodelled_file_is_refused(tmp_path, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        yang(tmp_path, old, new)


@pytest.mark.parametrize("suffix", [".sol", ".json", ".xml"])
def test_a_solution_keeps_its_reloads_without_its_instance(tmp_path, suffix):
    instance = from_tables(tmp_path, {"battery": "50"})
    plan = fp.decode(instance, [1, 2])
    assert (plan.reloads, plan.charges[2]) == ([2], 20)
    fp.write_solution(tmp_path / f"plan{suffix}", plan)
    again = fp.read_solution(tmp_path / f"plan{suffix}")
    assert (again, again.charges) == (plan, plan.charges)


def test_only_a_plan_with_reloads_has_the_new_format(tmp_path):
    instance = yang(tmp_path)
    for routes, version in (([[1, 0, 2], [3]], 3), ([[1], [2], [3]], 1)):
        for name in ("a.json", "a.sol"):
            fp.write_solution(tmp_path / name, routes, instance)
        assert json.loads((tmp_path / "a.json").read_text())["version"] == version
        assert ("Trips per route: 2 1" in (tmp_path / "a.sol").read_text()) == (version == 3)


@pytest.mark.parametrize(
    ("text", "with_trips"),
    [
        ("Route #1: 1 0 2\nRoute #2: 3", 2),
        ("Route #1: 0 1 0 0 2 0\nRoute #2: 0 3 0", 2),
        ("Route #1: C0 | C1\nRoute #2: C2", 2),
        ("0,1,0,2,0\n0,3,0", 2),
        ("[[1, 0, 2], [3]]", 2),
        ("0,1,0,2,0,3,0", 3),  # One walk says nothing of vehicles.
        ("[0, 1, 0, 2, 0, 3, 0]", 3),
    ],
)
def test_a_depot_within_a_route_is_a_reload_only_for_an_instance_with_trips(tmp_path, text, with_trips):
    instance, path = yang(tmp_path), saved(tmp_path, text, "a.txt")
    assert len(fp.read_solution(path, instance).routes) == with_trips
    assert len(fp.read_solution(path, instance.replace(fleet=None)).routes) == len(fp.read_solution(path).routes) == 3


def test_a_version_may_be_a_text(tmp_path):
    assert fp.read_solution(saved(tmp_path, '{"version": "3", "routes": [[1, 0, 2]]}', "a.json")).reloads == [2]


def test_trips_that_do_not_match_their_routes_are_refused(tmp_path):
    with pytest.raises(ValueError, match="the trips per route do not match"):
        fp.read_solution(saved(tmp_path, "Route #1: 1 2\nTrips per route: 2\n", "a.sol"))


def test_the_stops_give_releases_and_the_depots_power(tmp_path):
    instance = from_tables(tmp_path)
    assert (instance.schedule.release_times.tolist(), vehicles_of(instance)[0].depot_rate) == ([9.5, 0], 22)


@pytest.mark.parametrize(
    ("columns", "options", "expected"),
    [
        ({"max trips": "unlimited"}, {}, {"max_trips": math.inf}),
        ({"reload (min)": "20"}, {}, {"reload_time": 1 / 3}),
        ({"reload time": "-", "depot power (kW)": "none"}, {}, {"reload_time": 0}),
        ({"depot power (W)": "11000"}, {}, {"depot_rate": 11}),
        ({"cost per hour": "19 EUR", "cost per km": "0.3"}, {}, {"time_cost": 19, "unit_cost": 0.3}),
        ({"wage (EUR/min)": "0.5", "cost per km": "0.3"}, {}, {"time_cost": 30}),
        ({"break": "45 min", "break window": "11-1:30pm"}, {}, {"break_duration": 0.75, "break_window": (11, 13.5)}),
        ({"break": "0:45", "break from": "11:00", "break until": "13:30"}, {}, {"break_window": (11, 13.5)}),
        ({"lunch": "no", "break window": "none"}, {}, {"break_duration": 0}),
        ({"break": "0:45"}, {"break_window": "11:00-13:30"}, {"break_duration": 0.75, "break_window": (11, 13.5)}),
        ({"break window": "11:00-13:30"}, {"break_duration": "30min"}, {"break_duration": 0.5}),
        ({}, {"break_duration": 0.5, "break_window": ("11:00", 13)}, {"break_window": (11, 13)}),
        (
            {"cost per km": "1"},
            {"reload_time": "0:20", "time_cost": "19EUR/h"},
            {"reload_time": 1 / 3, "time_cost": 19},
        ),
    ],
)
def test_a_table_and_the_keywords_give_the_rules_together(tmp_path, columns, options, expected):
    (van,) = vehicles_of(from_tables(tmp_path, columns, **options))
    assert {name: getattr(van, name) for name in expected} == expected


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"columns": {"break": "12:00-12:30"}}, "'break' is not used: it holds text; write a length like 0:45"),
        ({"columns": {"break": "0:30"}}, "'break' is not used: nothing says when the break begins"),
        ({"columns": {"max trips": "-"}}, "depot_rate is not used: every vehicle makes one trip"),
        ({"stops": STOPS.replace("09:30", "yes")}, "'release' is not used: it holds text"),
        ({"columns": {"cost per hour": "30"}}, "'cost per hour' is added to the distance, of which each unit costs 1"),
        ({"reload_time": 20}, "--reload-time .* is 20 hours; for minutes write 20min"),
        ({"stops": STOPS.replace("07:00", ""), "time_cost": 19}, "the time of van is paid from 00:00"),
    ],
)
def test_what_is_unclear_is_told_once(tmp_path, arguments, cause):
    with pytest.warns(UserWarning, match=cause) as caught:
        from_tables(tmp_path, **arguments)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"columns": {"max trips": "0"}}, "line 2: 'max trips' is '0'"),
        ({"columns": {"reload time": "20"}}, "'reload time' is '20'; the stops' times are hours of the day"),
        ({"columns": {"break": "0:30", "break window": "12:00"}}, "'break window' is '12:00'; give the earliest and"),
        ({"columns": {"break": "0:30", "break window": "11:00-1:30"}}, "this window ends before it begins"),
        ({"stops": STOPS.replace("09:30", "16:00")}, "line 3: 'release' is '16:00'; the window has closed by then"),
        ({"stops": STOPS.replace("19:00,", "19:00,08:00")}, "this depot has a release time of 8"),
        ({"stops": STOPS + "Hub,depot,9,9,,07:00,19:00,,11\n"}, "line 5: the depots' charging rates differ"),
        ({"break_window": "noon"}, "--break-window .* pass the earliest and the latest time"),
        ({"time_cost": "19kWh"}, "--time-cost .* like 19EUR/h"),
    ],
)
def test_bad_cells_and_keywords_are_refused(tmp_path, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        from_tables(tmp_path, **arguments)


def test_wages_for_kilometres_need_a_speed(tmp_path):
    stops = saved(tmp_path, "id,type,x (km),y (km),demand\nYard,depot,0,0,\nShop,customer,9,0,1\n", "stops.csv")
    with pytest.raises(ValueError, match="nothing says how fast vehicles drive"):
        fp.read_instance(stops, cargo_capacity=1, time_cost=19)
