"""Side constraints in tables, benchmark files, flags and plans."""

import csv
import io
import math

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.cli import main
from fpscp_gpu.model.instance import vehicles_of

from ..support import ROOT
from .samples import saved


def read(stops, vans=None, **options):
    """Each table as its own headings, and then its rows. The stops get a depot, and the vans a name and a count."""
    headings, *rows = stops.split("/")
    table = [f"id,type,x,y,{headings}", "Yard,depot,0,0" + "," * (1 + headings.count(","))]
    table += [
        f"Stop {x},customer,{x},0,{row}".replace("customer", "pickup", row.count("!")).rstrip("!")
        for x, row in enumerate(rows, 1)
    ]
    if vans:
        headings, *rows = vans.split("|")
        lines = [f"name,count,{headings}", *(f"van {number},1,{row}" for number, row in enumerate(rows, 1))]
        options["fleet"] = io.StringIO("\n".join(lines))
    return fp.read_instance(io.StringIO("\n".join(table)), **options)


def capacities(instance):
    return [vehicle.cargo_capacity for vehicle in vehicles_of(instance)]


@pytest.mark.parametrize(
    ("stops", "vans"),
    [
        ("demand (kg),pallets/500,2", "capacity (kg),pallets|900,6"),
        ("demand (kg),demand (pallets)/500,2", "capacity (pallets),capacity (t)|6,0.9"),
        ("pallets,weight (kg)/2,500", "Max pallets,Payload (kg)|6,900"),
        ("weight,volume/500,2", "max volume,max weight|6,900"),
        ("demand,Volume (m3)/500,2", "capacity,cargo volume (l)|900,6000"),
        ("demand,pallet spaces/500,2", "capacity,Euro pallets|900,6"),
        ("demand,roll cages/500,2", "capacity,max cages|900,6"),
        ("demand,No. of pallets/500 kg,2", "PalletCapacity,capacity|6,0.9 t"),
    ],
)
def test_columns_are_matched_by_what_they_measure(stops, vans):
    instance = read(stops, vans)
    assert (instance.demands.tolist(), capacities(instance)) == ([[500, 2]], [(900, 6)])


def test_capacities_without_headings_go_by_the_order_of_the_columns():
    stops = "pallets,weight (kg)/2,500/,300"
    assert read(stops, cargo_capacity=(6, 900)).demands.tolist() == [[2, 500], [0, 300]]
    assert capacities(read(stops, fleet=[fp.VehicleType(cargo_capacity=(6, 900))])) == [(6, 900)]
    assert capacities(read("weight,pallets/500,2", "pallets|6|inf", cargo_capacity=900)) == [(900, 6), (900, math.inf)]


@pytest.mark.parametrize(
    ("stops", "vans", "unused"),
    [
        ("demand,pallets/5,2", None, "'pallets' is not used: no capacity limits it"),
        ("demand,pallets/5,2", "capacity|9", "'pallets' is not used: no capacity limits it"),
        ("demand/5", "capacity,pallets|9,6", "not used: 'pallets'"),
        ("demand (kg)/5", "weight (kg)|2000", "not used: 'weight \\(kg\\)'"),
        ("demand,pickup/5,yes", None, "'pickup' is not used: it holds text"),
        ("demand,vehicles/5,van 1", None, "'vehicles' is not used: no types of vehicle are given"),
        ("demand,skills/5,crane", "capacity|9", "'skills' is not used: no table of vehicles has that column"),
        ("demand/5", "capacity,skills|9,crane", "'skills' is not used: the stops have no such column"),
        ("demand/5", "battery,consumption,load factor|9,1,85%", "'load factor' is not used"),
        ("demand/5", "battery,consumption loaded|none,2", "no battery, so 'consumption loaded' is not used"),
    ],
)
def test_a_column_without_effect_is_named(stops, vans, unused):
    with pytest.warns(UserWarning, match=unused):
        instance = read(stops, vans, cargo_capacity=9)
    assert (instance.demands.tolist(), capacities(instance)) == ([5], [9])
    assert instance.pickups is instance.allowed_types is None


@pytest.mark.parametrize(
    ("stops", "vans", "cause"),
    [
        ("demand (kg),demand (pallets)/5,2", "capacity (kg)|9", "no capacity limits 'demand \\(pallets\\)'"),
        ("demand,pallets/5,2", "capacity,pallets|9,", "line 2: 'pallets' is ''; write this vehicle's capacity"),
        ("demand,pallets/5,2 kg", "capacity,pallets|9,6", "line 3: .*kg cannot be converted"),
        ("demand (kg),pickup (pallets)/5,1", "capacity|9", "line 3: .*pallets cannot be converted"),
        ("demand,pickup/5,1!", "capacity|9", "line 3: the type is pickup"),
        ("demand,vehicles/5,van 3", "capacity|9", "line 3: there is no type of vehicle 'van 3'; list some of van 1"),
        ("demand,skills/5,crane", "capacity,skills|9,fridge", "line 3: no type of vehicle has the skills 'crane'"),
        ("demand/5", "capacity,battery,consumption,consumption loaded|9,9,2,1", "no less than the empty consumption"),
    ],
)
def test_what_cannot_be_is_refused(stops, vans, cause):
    with pytest.raises(ValueError, match=cause):
        read(stops, vans)


def test_too_many_capacities_are_refused():
    with pytest.raises(ValueError, match="2 cargo capacities, but the loads have only 'demand'"):
        read("demand/5", cargo_capacity=(9, 6))


@pytest.mark.parametrize(
    "stops",
    ["demand (kg),pickup (t)/5,/,0.007", "delivery,pickup/5,0/0,7", "demand/5/7!", "weight,pickup weight/5,-/,7"],
)
def test_pickups(stops):
    instance = read(stops, cargo_capacity=9)
    assert (instance.demands.tolist(), instance.pickups.tolist()) == ([5, 0], [0, 7])


def test_pickups_in_two_dimensions_and_without_demands():
    instance = read("weight,pallets,pickup pallets,pickup (kg)/5,1,2,7", "capacity,pallets|9,6")
    assert (instance.demands.tolist(), instance.pickups.tolist()) == ([[5, 1]], [[7, 2]])
    assert read("pickup/7", cargo_capacity=9).pickups.tolist() == [7]


def test_vehicles_and_skills_say_who_may_serve():
    stops = 'demand,vehicles,skills/1,,/1,VAN 2; van 3,/1,,"Tail-Lift, fridge"/1,van 1|van 3,fridge'
    instance = read(stops, "capacity,skills|9,fridge; tail lift|9,|9,fridge")
    assert instance.allowed_types.astype(int).tolist() == [[1, 1, 1], [0, 1, 1], [1, 0, 0], [1, 0, 1]]


def test_the_vehicles_own_side_constraints():
    vans = "capacity,battery,consumption (Wh/km),consumption loaded,charge to,max duration (min)|9,40,200,250,80%,510"
    (van,) = vehicles_of(read("demand/5", vans, speed=40))
    assert (van.load_factor, van.ceiling, van.max_duration) == pytest.approx((0.25, 32, 8.5))
    with pytest.raises(ValueError, match="max duration, but nothing says how fast"):
        read("demand/5", vans)


@pytest.mark.parametrize(
    "headings",
    [
        "Consumption (empty),Consumption (loaded),max working hours",
        "consumption [empty] (kWh/km),consumption (full) (kWh/km),Max shift length (h)",
        "consumption,consumption when loaded,max route time",
    ],
)
def test_other_headings_for_the_vehicles_own_side_constraints(headings):
    (van,) = vehicles_of(read("demand/5", f"capacity,battery,{headings}|9,40,0.2,0.25,8.5", speed=40))
    assert (van.consumption_rate, van.load_factor, van.max_duration) == pytest.approx((0.2, 0.25, 8.5))


def test_a_duration_that_may_be_a_clock_time_gets_a_warning():
    with pytest.warns(UserWarning, match="line 2: 8.30 is taken as a decimal number; .* write 8:30"):
        assert vehicles_of(read("demand/5", "capacity,max duration|9,8.30", speed=40))[0].max_duration == 8.3


def test_leaving_full_without_a_load_factor_gets_a_warning():
    with pytest.warns(UserWarning, match="--leaves-full .* changes no cost"):
        read("demand/5", cargo_capacity=9, battery_capacity=9, consumption_rate=1, leaves_full=True)


def test_keywords_give_what_no_flag_can():
    instance = read("demand/5/5", "capacity|9|9", pickups=[1, 2], allowed_types=np.eye(2))
    assert (instance.pickups.tolist(), instance.allowed_types.tolist()) == ([1, 2], [[True, False], [False, True]])


SITES = """NAME: sites
TYPE: SDVRPTW
EDGE_WEIGHT_TYPE: EUC_2D
DIMENSION: 3
VEHICLES: 3
VEHICLES_MAX_DURATION: 20
NODE_COORD_SECTION
1 0 0
2 1 1
3 2 0
DEMAND_SECTION
1 0
2 4
3 5
TIME_WINDOW_SECTION
1 0 100
2 50 60
3 0 100
CAPACITY_SECTION
1 9
2 9
3 9
VEHICLES_ALLOWED_CLIENTS_SECTION
1 2
2 2
3 3
EOF
"""


def test_vrplibs_restricted_sites(tmp_path):
    instance = fp.read_instance(saved(tmp_path, SITES, "sites.vrp"))
    assert [(vehicle.count, vehicle.max_duration) for vehicle in vehicles_of(instance)] == [(2, 20), (1, 20)]
    plan = fp.read_solution(saved(tmp_path, "Route #1:\nRoute #2: 1\nRoute #3: 2\nCost: 6828\n", "a.sol"), instance)
    assert (plan.vehicle_types, fp.check_solution(instance, plan)) == ([0, 1], pytest.approx(6.828))
    with pytest.raises(ValueError, match="which of its own vehicles may serve whom"):
        fp.read_instance(tmp_path / "sites.vrp", fleet=[fp.VehicleType(cargo_capacity=9)] * 2)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3 3\n", "3 7\n", "line 26: 7 is no customer"),
        ("3 3\n", "3 2\n", "no vehicle may serve node 3"),
        ("EOF", "PICKUP_SECTION\n2 1\nEOF", "node 3 is missing from PICKUP_SECTION"),
        ("EOF", "PICKUP_SECTION\n1 1\n2 1\n3 1\nEOF", "node 1 has the pickup 1"),
        ("EOF", "PICKUP_SECTION\n2 1\n3 1\n9 1\nEOF", "node 9 has no place in PICKUP_SECTION"),
        ("NAME: sites", "LEAVES_FULL: 2", "write 1 for yes"),
        ("NAME: sites", "VEHICLES_BREAK_DURATION: 45", "breaks"),
        ("NAME: sites", "TRIP_DURATION: 2", "second trips"),
        ("NAME: sites", "RECUPERATION: 0.4", "recuperation, which is not modelled"),
        ("NAME: sites", "CHARGING_PRICE: 0.4", "prices of energy"),
    ],
)
def test_a_damaged_or_unmodelled_file_is_refused(tmp_path, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        fp.read_instance(saved(tmp_path, SITES.replace(old, new), "sites.vrp"))


def test_vrplibs_solutions_count_all_depots_first(tmp_path):
    instance = fp.Instance.from_coordinates([(0, 0), (9, 0)], [(1, 0), (8, 0)], [1, 1], cargo_capacity=1)
    for numbers in ("Route #1: 2\nRoute #2: 3\n", "Route #1: 1\nRoute #2: 2\n"):
        assert fp.read_solution(saved(tmp_path, numbers, "a.sol"), instance).routes == [[0, 1, 0], [0, 2, 0]]


def test_schneiders_layout_with_pickups(tmp_path):
    lines = [
        "StringID Type x y Delivery Pickup ReadyTime DueDate ServiceTime",
        "D0 d 0 0 0 0 0 99 0",
        "C1 c 1 0 6 4 0 50 2",
    ]
    lines += [f"{key} text /9.0/" for key in "QCrgv"]
    instance = fp.read_instance(saved(tmp_path, "\n".join(lines), "both.txt"))
    assert (instance.demands[0], instance.pickups[0], instance.schedule.time_windows[0, 1]) == (6, 4, 50)


def test_flags(tmp_path, capsys):
    stops = saved(
        tmp_path, "id,type,x,y,demand,pallets\nYard,depot,0,0,,\nA,customer,1,0,1,1\nB,customer,2,0,1,1\n", "a.csv"
    )

    def cost(flags):
        code = main(["decode", str(stops), *flags.split()])
        return capsys.readouterr().out.partition("best cost")[2].split()[0] if code == 0 else code

    assert [cost("--cargo-capacity 2,2"), cost("--cargo-capacity 2,1")] == ["4", "6"]
    assert cost("--cargo-capacity 2,inf --max-duration 3") == 3
    loaded = "--cargo-capacity 4,2 --battery-capacity 5 --load-factor 1"
    assert [cost(loaded), cost(f"{loaded} --leaves-full")] == ["4", 3]


@pytest.mark.filterwarnings("ignore")
def test_the_example_day_keeps_its_side_constraints_in_every_output(tmp_path):
    day = [
        str(ROOT / "examples/stops.csv"),
        "--fleet",
        str(ROOT / "examples/vans.csv"),
        "--speed",
        "50",
        "--recharge",
        "partial",
    ]
    outputs = [word for suffix in ("csv", "html", "geojson") for word in ("--itinerary", f"{tmp_path}/plan.{suffix}")]
    assert main(["solve", *day, "--iterations", "3000", *outputs, "--plot", f"{tmp_path}/plan.png"]) == 0
    assert main(["check", day[0], f"{tmp_path}/plan.csv", *day[1:]]) == 0
    visits = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert max(float(visit["load 2"]) for visit in visits if visit["vehicle"] == "electric") <= 6
    assert [visit["vehicle"] for visit in visits if visit["id"] == "Brewery"] == ["diesel"]
    page = (tmp_path / "plan.html").read_text()
    assert all(text in page for text in ("Pick up <small>kg", "On board <small>pallets", " of 8<"))
