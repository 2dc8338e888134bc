"""Fleets in tables, benchmark files, solution files and the command."""

import io
import json
import math

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.cli import main

from ..fleet_cases import WITH_OWN_CHARGING, random_fleet

STOPS = """id,type,x,y,demand,window,power,prize
North,depot,0,0,,08:00-17:00,,
Inn,customer,30,0,5,,,
Mill,customer,0,-70,5,,,
Hut,customer,400,0,1,,,9
Plug,station,15,0,,,50,
South,depot,0,-60,,09:00-18:00,,
"""
VANS = """Name;Count;Load (kg);Battery (kWh);Consumption (kWh/100 km);Fixed cost;Shift;Depot;Returns;Reserve;Max power
van;2;5;10;20,5;7;;north;;10%;11
diesel;1;9;none;;;10:00-14:00;South;no;;
"""


def read(vans=VANS, **options):
    return fp.read_instance(
        io.StringIO(STOPS), fleet=io.StringIO(vans), **{"speed": 50, "recharge": "partial"} | options
    )


def test_a_table_of_vehicles():
    van, diesel = read().fleet
    assert (van.name, van.count, van.cargo_capacity, van.battery_capacity, van.vehicle_cost) == ("van", 2, 5, 10, 7)
    assert (van.consumption_rate, van.shift, van.depot) == (pytest.approx(0.205), None, 0)
    assert van.charging == fp.Charging(rate=[11], recharge="partial", reserve=1)
    assert diesel == fp.VehicleType("diesel", 1, 9, math.inf, shift=(10, 14), depot=1, returns=False)
    assert (read().prizes.tolist(), read().depots) == ([math.inf, math.inf, 9], [0, 5])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("van;2", "van;2,5", "line 2: 'Count' is '2,5'; write a whole number"),
        ("van;2;5", "van;2;-5", r"line 2: 'Load \(kg\)' is '-5'"),
        ("van;2;5", "van;2;", "line 2: this vehicle has no cargo capacity"),
        ("20,5", "", "line 2: 'Consumption .* is ''; write one for this battery"),
        ("north", "East", "line 2: 'Depot' is 'East'; write the id of a depot: North, South"),
        (";no;", ";maybe;", "line 3: 'Returns' is 'maybe'"),
        ("10:00-14:00", "14:00-10:00", "line 3: 'Shift' is '14:00-10:00'"),
        ("10%", "10", "line 2: reserve is 10, which leaves nothing"),
        ("(kWh/100 km)", "(l/100 km)", "line 1: the unit in"),
    ],
)
def test_a_bad_table_of_vehicles(old, new, message):
    with pytest.raises(ValueError, match=message):
        read(VANS.replace(old, new))


def test_a_count_and_a_prize(tmp_path, line):
    fp.write_instance(tmp_path / "line.evrp", line)
    instance = fp.read_instance(tmp_path / "line.evrp", vehicles=1, prize=50)
    assert fp.decode(instance, [1, 2, 3]).unserved == [3]
    with pytest.raises(ValueError, match="several depots"):
        fp.read_instance(io.StringIO(STOPS), vehicles=2, speed=50, cargo_capacity=9, battery_capacity=9)


def test_the_command_plans_and_checks(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stops.csv").write_text(STOPS)
    (tmp_path / "vans.csv").write_text(VANS)
    flags = ["--fleet", "vans.csv", "--speed", "50", "--recharge", "partial"]
    assert (
        main(["solve", "stops.csv", *flags, "--iterations", "500", "--itinerary", "plan.csv", "--out", "plan.sol"]) == 0
    )
    printed = capsys.readouterr().out
    assert ": diesel, 1 stop, distance 10.0, 0.20 hours, no battery" in printed
    assert ": van, 1 stop, distance 60.0, 1.50 hours, energy 12.3" in printed
    assert "left out   1: Hut" in printed
    assert ",South,depot,5,10:00:00," in (tmp_path / "plan.csv").read_text()
    for plan in ("plan.sol", "plan.csv"):
        assert main(["check", "stops.csv", plan, *flags, "--json"]) == 0
        facts = json.loads(capsys.readouterr().out)
        assert (facts["cost"], facts["unserved_ids"]) == (60 + 7 + 10 + 9, ["Hut"])


@pytest.mark.parametrize("suffix", [".sol", ".json", ".xml"])
@WITH_OWN_CHARGING
def test_fleets_and_their_plans_read_back(tmp_path, suffix):
    plans = 0
    for seed in range(25):
        instance = random_fleet(np.random.default_rng(seed))
        fp.write_instance(tmp_path / "fleet.evrp", instance)
        assert fp.read_instance(tmp_path / "fleet.evrp") == instance
        if (result := fp.decode_batch(instance, [range(instance.num_customers)])).feasible[0]:
            fp.write_solution(tmp_path / f"plan{suffix}", solution := result.solution(0), instance)
            again = fp.read_solution(tmp_path / f"plan{suffix}", instance if suffix == ".xml" else None)
            assert (again, again.unserved) == (solution, solution.unserved)
            plans += 1
    assert plans > 5


VRP = """TYPE: {kind}
DIMENSION: 3
VEHICLES: 3
{keys}EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 0 1.5
3 0 4
DEMAND_SECTION
1 0
2 1
3 2
{sections}DEPOT_SECTION
1
EOF
"""


def test_benchmark_fleets():
    sections = "CAPACITY_SECTION\n1 1\n2 1\n3 2\nVEHICLES_UNIT_DISTANCE_COST_SECTION\n1 5\n2 5\n3 10\n"
    mixed = fp.read_instance(io.StringIO(VRP.format(kind="HFVRP", keys="", sections=sections)))
    solution = fp.read_solution(io.StringIO("Route #1:\nRoute #2: 1\nRoute #3: 2\n"), mixed)
    assert ([kind.count for kind in mixed.fleet], solution.vehicle_types) == ([2, 1], [0, 1])
    assert fp.check_solution(mixed, solution) == 5 * 3 + 10 * 8
    open_routes = fp.read_instance(io.StringIO(VRP.format(kind="OVRP", keys="CAPACITY: 3\n", sections="")))
    assert (fp.decode(open_routes, [1, 2]).cost, open_routes.fleet[0].count) == (4, 3)


def test_cordeaus_format():
    text = "2 1 2 2\n0 5\n7 5\n1 1 0 2 3 1 2 1 2\n2 9 0 4 3 1 2 1 2\n3 0 0 0 0 0 0\n4 10 0 0 0 0 0\n"
    instance = fp.read_instance(io.StringIO(text))
    assert (instance.node_ids, instance.fleet[1].shift) == ((3, 1, 2, 4), (0, 7))
    assert fp.decode(instance, [1, 2]) == fp.Solution(4, [0, 1, 0, 2, 0], vehicle_types=[0, 1])
    with pytest.raises(ValueError, match="cut short"):
        fp.read_instance(io.StringIO(text[:-17]))


@pytest.mark.parametrize(("kind", "prizes"), [("PCVRP", [math.inf, 4]), ("EVRP", [0, 4])])
def test_a_prize_of_0_means_required_in_pyvrps_dialect(kind, prizes):
    keys = "CAPACITY: 3\n" + "ENERGY_CAPACITY: 9\nENERGY_CONSUMPTION: 1\n" * (kind == "EVRP")
    text = VRP.format(kind=kind, keys=keys, sections="PRIZE_SECTION\n2 0\n3 4\n")
    assert fp.read_instance(io.StringIO(text), rounded=False).prizes.tolist() == prizes


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('1 {"count": 2', "is damaged; write a number"),
        ('1 {"wheels": 4}', "unknown setting 'wheels'"),
        ('1 {"charging": 3}', "its charging is damaged"),
    ],
)
def test_a_damaged_type_of_vehicle(row, message):
    text = VRP.format(kind="HFVRP", keys="CAPACITY: 3\n", sections=f"VEHICLE_TYPE_SECTION\n{row}\n")
    with pytest.raises(ValueError, match=f"line 15: .*{message}"):
        fp.read_instance(io.StringIO(text))
