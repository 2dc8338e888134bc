"""Tables of stops and vehicles in which a column could mean two things. Each is read rightly, or is a question."""

import io
import math

import pytest

import fpscp_gpu as fp
from fpscp_gpu.model.instance import vehicles_of

from .test_roles import lines_in


def read(columns_of_stops="demand", first="3", second="5", vans=None, **options):
    empty = "," * columns_of_stops.count(",")
    stops = (
        f"id,type,x,y,{columns_of_stops}\nHub,depot,0,0,{empty}\nMill,customer,3,4,{first}\nInn,customer,0,9,{second}\n"
    )
    return fp.read_instance(io.StringIO(stops), fleet=vans and io.StringIO(vans), **options)


def asked(question, **table):
    """The instance as it is read, and as each line that the warning prints makes it."""
    with pytest.warns(UserWarning, match=question) as caught:
        instance = read(**table)
    return [instance, *(read(**table, columns=line) for line in lines_in(caught[0].message))]


def test_fleet_numbers_are_not_counts_in_silence():
    vans = "name,Number,capacity\nred,214,9\nblue,87,9\n"
    with pytest.warns(UserWarning, match="may hold their fleet numbers.*Number=count.*Number=ignore"):
        read(vans=vans)
    assert read(vans=vans, columns="Number=count").fleet[0].count == 214
    assert read(vans="name,Number,capacity\nred,3,9\nblue,3,9\n").fleet[0].count == 3


def test_a_truck_id_names_the_vehicle():
    assert read(vans="Truck ID,count,capacity\nT7,1,9\n").fleet[0].name == "T7"


def test_a_vehicles_own_weight_gives_way_to_its_payload_and_alone_is_a_question():
    with pytest.warns(UserWarning, match=r"not used: 'Mass \(t\)'"):
        instance = read("weight (kg)", vans="name,count,Mass (t),Maximum payload (t)\nvan,1,2.4,0.8\n")
    assert instance.fleet[0].cargo_capacity == 800
    with pytest.warns(UserWarning, match="may be the vehicle's own weight"):
        read("weight (kg)", vans="name,count,weight (kg)\nvan,1,2400\n")


def test_a_count_of_pieces_is_not_held_against_kilograms():
    table = "Quantity,volume (l)", "2,300", "1,450"
    with pytest.warns(UserWarning, match="'Quantity' is not used"):
        assert read(*table, "name,count,capacity (m3)\nvan,1,2\n").demands.tolist() == [300, 450]
    both = read(*table, "name,count,capacity (m3),pieces\nvan,1,2,40\n")
    assert (both.demands.tolist(), both.fleet[0].cargo_capacity) == ([[300, 2], [450, 1]], (2000, 40))
    plain = read(*table, "name,count,capacity,volume (m3)\nvan,1,40,2\n")
    assert (plain.demands.tolist(), plain.fleet[0].cargo_capacity) == ([[2, 300], [1, 450]], (40, 2000))


def test_the_energy_of_a_load_goes_by_its_weight():
    table = "demand (cages),weight (kg)", "2,300", "1,450"
    vans = "name,count,cages,payload (kg),battery,consumption,consumption loaded\nvan,1,8,900,50,0.2,0.3\n"
    instance = read(*table, vans)
    assert (instance.demands[0].tolist(), instance.fleet[0].cargo_capacity) == ([300, 2], (900, 8))
    with pytest.warns(UserWarning, match="goes by its cages, and not by its weight"):
        read(*table, cargo_capacity=[8, 900], battery_capacity=50, load_factor=0.5)


def test_a_plain_state_of_charge_is_a_question():
    vans = "name,count,capacity,battery,consumption,Start SoC\nvan,1,9,80,1,75\n"
    assert [vehicles_of(each)[0].initial_charge for each in asked("may be a share", vans=vans)] == [75, 60, 75]
    with pytest.raises(ValueError, match="no more than the battery's 60") as refusal:
        read(vans=vans.replace("80", "60"))
    assert vehicles_of(read(vans=vans.replace("80", "60"), columns=lines_in(refusal.value)))[0].initial_charge == 45


@pytest.mark.parametrize(
    ("vans", "message"),
    [
        ("name,count,capacity,battery,consumption\na,1,9,40,1\nb,1,9,,1\n", "line 3: .* a consumption and no battery"),
        ("name,count,capacity\na,1,n/a\n", "line 2: 'n/a' is taken as no limit"),
        ("name,count,capacity\na,,9\nb,2,9\n", "line 2: the count is empty"),
        ("name,count,capacity,daily cost (EUR)\na,1,9,90\n", "so it is 1 EUR per km; .*'cost per km'"),
    ],
)
def test_what_a_table_of_vehicles_leaves_open_gets_a_warning(vans, message):
    with pytest.warns(UserWarning, match=message):
        read(vans=vans)


def test_a_row_of_totals_has_no_speed():
    with pytest.warns(UserWarning, match="row of totals"):
        assert read(vans="name,count,capacity,speed\na,1,9,40\nb,1,9,40\nTotal,2,18,80\n").schedule.speed == 40


def test_what_it_says_outright_gets_none():
    vans = "name,count,capacity,battery,consumption,daily cost (EUR),cost per km\na,inf,9,-,1,90,0.4\n"
    assert read(vans=vans).fleet[0].battery_capacity == math.inf


def test_pickups_of_0_and_1_may_be_marks():
    table = {"columns_of_stops": "qty,collect", "first": "3,1", "second": "5,0", "cargo_capacity": 9}
    loads = [(each.demands.tolist(), each.pickups.tolist()) for each in asked("may mark the pickups", **table)]
    assert loads == [([3, 5], [1, 0]), ([3, 5], [1, 0]), ([0, 5], [3, 0])]


def test_a_negative_demand_points_to_the_pickups():
    with pytest.raises(ValueError, match=r"line 3: the demand is '-0\.5'; .* in a column pickup"):
        read(first="-0.5", cargo_capacity=9)


def test_d_and_p_beside_a_depot_that_is_spelled_out_are_a_delivery_and_a_pickup():
    stops = "id,type,x,y,load\nHub,Depot,0,0,\nMill,D,3,4,2\nInn,P,0,9,5\n"
    instance = fp.read_instance(io.StringIO(stops), cargo_capacity=9)
    assert (instance.num_depots, instance.demands.tolist(), instance.pickups.tolist()) == (1, [2, 0], [0, 5])


def test_visits_need_no_loads_unless_there_is_a_capacity():
    for vans in (None, "name,count\nfitter,2\n"):
        assert fp.decode(read("prize", "90", "90", vans), [1, 2]).cost == pytest.approx(14 + math.hypot(3, 5))
    with pytest.raises(ValueError, match="no column for demand"):
        read("prize", "90", "90", cargo_capacity=9)


@pytest.mark.parametrize("listed", ['"[3, 8]"', "\"['3','8']\"", '"{8,3}"', "3;8"])
def test_skills_may_be_a_list_in_brackets(listed):
    instance = read("demand,skills", "1,[8]", "1,[]", f"name,count,capacity,skills\na,1,9,{listed}\nb,1,9,[3]\n")
    assert instance.allowed_types.tolist() == [[True, False], [True, True]]


@pytest.mark.parametrize(
    ("needed", "held"), [("crane", "crane ramp"), ("crane ramp", "ramp crane"), ("crane", "ramp/crane")]
)
def test_skills_between_spaces_are_a_question(needed, held):
    with pytest.warns(UserWarning, match="is taken as one skill"):
        read("demand,skills", f"1,{needed}", "1,", f"name,count,capacity,skills\na,1,9,{needed}\nb,1,9,{held}\n")


def test_a_skill_of_two_words_is_no_question():
    instance = read(
        "demand,skills", "1,tail lift", "1,", "name,count,capacity,skills\na,1,9,Tail-lift\nb,1,9,cold box\n"
    )
    assert instance.allowed_types[0].tolist() == [True, False]


def test_hours_under_a_heading_in_minutes_are_a_question():
    table = {"columns_of_stops": "demand,service (min)", "first": "1,1:30", "second": "1,", "cargo_capacity": 9}
    found = asked("read as hours and minutes", speed=40, **table)
    assert [each.schedule.service_times[0] for each in found] == [1.5, 0.025]


@pytest.mark.parametrize("always", ["24 hours daily", "Open 24 hours", "24 hrs a day", "24/7/365"])
def test_a_window_that_is_always_open(always):
    instance = read("demand,window", f"1,{always}", "1,8:00-9:00", cargo_capacity=9, speed=40)
    assert instance.schedule.time_windows[0].tolist() == [0, math.inf]


def test_columns_that_are_aligned_with_spaces_and_tabs():
    stops = "id  type\t x y\tdemand\nHub depot\t\t0  0 0\nMill\tcustomer 3 \t4\t2\n"
    assert fp.read_instance(io.StringIO(stops), cargo_capacity=9).coordinates.tolist() == [[0, 0], [3, 4]]


IN_KILOMETRES = ["x=x (km)"]


@pytest.mark.parametrize(
    ("column", "cell", "field", "answers"),
    [
        ("consumption", "200", "consumption_rate", [200, 2, 0.2]),
        ("battery size", "54000", "battery_capacity", [54000, 54]),
        ("max duration", "450", "max_duration", [450, 7.5]),
        ("charge limit", "50", "ceiling", [30, 50]),
    ],
)
def test_a_plain_number_that_may_have_another_unit_is_a_question(column, cell, field, answers):
    usual = {"battery (kWh)": "60"} if "battery" not in column else {}
    usual |= {"consumption (kWh/km)": "0.3"} if "consumption" not in column else {}
    vans = f"name,count,capacity,{','.join([*usual, column])}\nvan,1,9,{','.join([*usual.values(), cell])}\n"
    with pytest.warns(UserWarning, match=f"'{column}' .* say which") as caught:
        read(vans=vans, speed=40, columns=IN_KILOMETRES)
    fleets = (read(vans=vans, speed=40, columns=[*IN_KILOMETRES, line]) for line in lines_in(caught[0].message))
    assert [getattr(vehicles_of(each)[0], field) for each in fleets] == pytest.approx(answers)


def test_a_plain_quantity_against_kilograms_is_a_question():
    found = asked("may count pieces", columns_of_stops="Qty", vans="name,count,payload (kg)\nvan,1,900\n")
    assert [each.demands.tolist() for each in found] == [[3, 5]] * 2


def test_long_plain_services_beside_kilometres_get_a_warning():
    with pytest.warns(UserWarning, match="counts as hours"):
        read("demand,service", "1,10", "1,5", cargo_capacity=9, speed=40, columns=IN_KILOMETRES)
