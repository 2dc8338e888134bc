"""The files of JD Logistics and of LKH-3, which have simultaneous pickups and deliveries."""

import io

import pytest

import fpscp_gpu as fp

from ..support import DATA, needs_data

JD = """NAME : two
TYPE : EVRP-TW-SPD
DIMENSION : 4
VEHICLES : 5
DISPATCHINGCOST : 100
UNITCOST : 0.5
CAPACITY : 3
ELECTRIC_POWER : 10
CONSUMPTION_RATE : 0.25
RECHARGING_RATE : 4
EDGE_WEIGHT_TYPE : EXPLICIT
NODE_SECTION
ID,type,lng,lat,delivery,pickup,first_receive_tm,last_receive_tm,service_time
0,d,15.9,45.8,0,0,0,200,0
1,f,16.1,45.8,0,0,0,200,0
2,c,16.0,45.9,2,0.5,10,90,5
3,c,16.2,45.7,1,2,0,120,6
DISTANCETIME_SECTION
ID,from_node,to_node,distance,spend_tm
0,0,1,11,1
1,0,2,12,2
2,0,3,23,3
3,1,0,14,4
4,1,2,15,5
5,1,3,16,6
6,2,0,17,7
7,2,1,18,8
8,2,3,19,9
9,3,0,20,10
10,3,1,7,11
11,3,2,22,12
DEPOT_SECTION
0"""

JD_SOLUTION = """Details of the solution:
route 0, node_num 5, cost 26.0, nodes: 0(40.00, 40.00) 2 3 1(2.00, 14.00) 0(0.00, 0.00)
vehicle (route) number: 1
Total cost: 126.00
130.5, 3627.63
"""

LKH = """NAME : two
TYPE : VRPSPD
DIMENSION : 3
CAPACITY : 5
DISTANCE : 0
SCALE : 1000
EDGE_WEIGHT_TYPE : EXACT_2D
NODE_COORD_SECTION
1 0 0
2 30 40
3 60 81
PICKUP_AND_DELIVERY_SECTION
1 0 0 1000 0 0 0
2 0 0 1000 7 4 1
3 0 0 1000 8 2 3
DEPOT_SECTION
1
-1
EOF
"""


def read(text):
    return fp.read_instance(io.StringIO(text))


def test_a_jd_file_and_its_solution():
    instance = read(JD)
    assert (instance.node_ids, instance.distances[2].tolist()) == ((0, 2, 3, 1), [20, 22, 0, 7])
    assert (instance.demands.tolist(), instance.pickups.tolist(), instance.fleet[0].count) == ([2, 1], [0.5, 2], 5)
    assert (instance.coordinates[1].tolist(), instance.geographic) == ([45.9, 16.0], True)
    plan = fp.read_solution(io.StringIO(JD_SOLUTION), instance)
    assert (plan.nodes, plan.cost, fp.check_solution(instance, plan)) == ([0, 1, 2, 3, 0], 126, 126)
    station = fp.itinerary(instance, plan)[3]
    assert (station.charged, station.departure - station.arrival, station.arrival) == pytest.approx((3, 12, 41))


def test_a_jd_file_as_a_spreadsheet_saves_it():
    assert read("\r\n".join(line + "," * (8 - line.count(",")) for line in JD.splitlines())) == read(JD)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("UNITCOST : 0.5\n", "", "without the required key UNITCOST"),
        ("UNITCOST : 0.5", "UNITCOST : 0.5\nUNITCOST : 1", "line 7: UNITCOST stands twice"),
        ("UNITCOST : 0.5", "UNITCOST : 0.5\nMAXLENGTH : 1", "line 7: 'MAXLENGTH' is unknown"),
        ("DIMENSION : 4", "DIMENSION : 5", "line 3: DIMENSION is 5, but the file lists 4"),
        ("delivery,pickup", "pickup,delivery", "line 13: NODE_SECTION has the header"),
        ("2,0.5,10", "2,0,5,10", "line 16: NODE_SECTION has the row"),
        ("3,c,", "3,x,", "line 17: the type is 'x'"),
        ("3,c,", "2,c,", "line 17: the id 2 already stands on line 16"),
        ("1,f,16.1,45.8,0,0,0,200", "1,f,16.1,45.8,0,0,0,100", "line 15: this station is closed at times"),
        ("1,f,16.1,45.8,0,0", "1,f,16.1,45.8,0,1", "line 15: node 1 is no customer"),
        ("5,1,3,16,6\n", "", "the road from 1 to 3 is missing"),
        ("5,1,3,", "5,1,2,", "line 25: the road from 1 to 2 stands twice"),
        ("5,1,3,", "5,1,9,", "line 25: the road from 1 to 9 has an end that is not"),
        ("DEPOT_SECTION\n0", "", "ends without DEPOT_SECTION"),
        ("DEPOT_SECTION\n0", "DEPOT_SECTION\n2", "line 32: DEPOT_SECTION must list the one node of type d"),
    ],
)
def test_a_damaged_jd_file(old, new, message):
    with pytest.raises(ValueError, match=message):
        read(JD.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 2 3 ", " 2 8 ", "line 2: the route visits 8"),
        (" 0(0.00, 0.00)", "", "line 2: the route is cut short"),
        ("number: 1", "number: 2", "line 3: this says '2' routes, but 1 stand above"),
        ("Total cost: 126.00", "", "the file is cut short"),
    ],
)
def test_a_damaged_jd_solution(old, new, message):
    with pytest.raises(ValueError, match=message):
        fp.read_solution(io.StringIO(JD_SOLUTION.replace(old, new)), read(JD))


@needs_data
@pytest.mark.parametrize(("name", "cost"), [("jd200_1", 70440.57), ("jd200_2", 58530.22)])
def test_the_published_solutions_have_their_costs(name, cost):
    instance = fp.read_instance(DATA / "jd" / f"{name}.txt")
    plan = fp.read_solution(DATA / "jd" / f"{name}.solution.txt", instance)
    assert (plan.cost, round(fp.check_solution(instance, plan), 2)) == (cost, cost)


def test_lkhs_pickups_and_deliveries():
    instance = read(LKH)
    assert (instance.demands.tolist(), instance.pickups.tolist(), instance.rounded) == ([1, 3], [4, 2], False)
    assert (instance.schedule.service_times.tolist(), instance.schedule.time_windows) == ([7, 8], None)
    assert read(LKH.replace("DISTANCE : 0", "DISTANCE : 300")).schedule.depot_window == (0, 300)
    assert read(LKH.replace("EXACT_2D", "EUC_2D").replace("SCALE : 1000\n", "")).rounded is True


def test_lkhs_windows_count_only_where_the_type_has_them():
    text = LKH.replace("2 0 0 1000", "2 0 60 70")
    assert read(text.replace("VRPSPD", "VRPSPDTW")).schedule.time_windows.tolist() == [[60, 70], [0, 1000]]
    with pytest.raises(ValueError, match="line 12: the nodes' windows differ, but the TYPE VRPSPD has none"):
        read(text)


def test_lkhs_demand_is_named_as_unused():
    with pytest.warns(UserWarning, match="line 14: not used: the demand"):
        assert read(LKH.replace("2 0 0 1000", "2 9 0 1000")) == read(LKH)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("VRPSPD", "PDPTW", "line 12: under the TYPE 'PDPTW', .* pairs pickups with deliveries"),
        ("EXACT_2D", "EUC_2D", "line 6: SCALE is read only beside"),
        ("7 4 1", "7 4", "line 14: PICKUP_AND_DELIVERY_SECTION has the row"),
        ("7 4 1", "7 -4 1", "line 14: node 2 has the pickup -4"),
        ("DEPOT_SECTION", "DEMAND_SECTION\n1 0\nDEPOT_SECTION", "line 16: DEMAND_SECTION and PICKUP_AND"),
        ("PICKUP_AND_DELIVERY_SECTION", "DEMAND_SECTION", "line 2: TYPE is 'VRPSPD', but there are no pickups"),
    ],
)
def test_a_damaged_lkh_file(old, new, message):
    with pytest.raises(ValueError, match=message):
        read(LKH.replace(old, new))
