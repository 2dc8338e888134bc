"""Small files of our own. EVRP is the `line` fixture."""

from fpscp_gpu.formats.plans.itineraries import write_itinerary
from fpscp_gpu.formats.plans.legend import Legend
from fpscp_gpu.formats.plans.timetable import timetable_of

EVRP = """NAME: line
COMMENT: three customers on a line
TYPE: EVRP
DIMENSION: 4
STATIONS: 1
CAPACITY: 2
ENERGY_CAPACITY: 8.0
ENERGY_CONSUMPTION: 1
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 2 0
3 4 0
4 6 0
5 5.0 0
DEMAND_SECTION
1 0
2 1
3 1
4 1
STATIONS_COORD_SECTION
5
DEPOT_SECTION
1
-1
EOF
"""

VRP = """NAME : corner
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 9
NODE_COORD_SECTION
1 1 1
2 0 0
3 2 0
DEMAND_SECTION
1 4
2 0
3 5
DEPOT_SECTION
2
-1
EOF
"""

MATRIX = """TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : {layout}
CAPACITY : 9
EDGE_WEIGHT_SECTION
{numbers}
DEMAND_SECTION
1 0
2 1
3 1
4 1
DEPOT_SECTION
1
-1
EOF
"""

CVRPLIB_SOLUTION = "Route #1: 1\nRoute #2: 2 4 3\nCost 16\n"
COMMA_SOLUTION = "16.0\n0,1,0,\n0,2,4,3,0,\n"
JSON_SOLUTION = '{"version": 1, "cost": 16.0, "routes": [[0, 1, 0], [0, 2, 4, 3, 0]]}'


def saved(folder, content, name="sample.evrp"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


# All of these but the last are the `general_line` fixture, as far as the format goes.
SCHNEIDER = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 0.0 0.0 0.0 0.0 30.0 0.0
S1 f 5.0 0.0 0.0 0.0 30.0 0.0
C7 c 2.0 0.0 1.0 3.0 4.0 1.0
C3 c 4.0 0.0 1.0 0.0 9.0 1.0
C5 c 6.0 0.0 1.0 0.0 8.0 1.0

Q Vehicle fuel tank capacity /8.0/
C Vehicle load capacity /2.0/
r fuel consumption rate /1.0/
g inverse refueling rate /0.5/
v average Velocity /1.0/
"""

SOLOMON = """LINE

VEHICLE
NUMBER CAPACITY
  3 2

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME

0 0 0 0 0 30 0
1 2 0 1 3 4 1
2 4 0 1 0 9 1
3 6 0 1 0 8 1
"""

SCHEDULED_EVRP = EVRP.replace(
    "EDGE_WEIGHT_TYPE", "SERVICE_TIME: 1\nCHARGING_RATE: 2\nRECHARGE: partial\nVEHICLE_COST: 100\nEDGE_WEIGHT_TYPE"
).replace("DEPOT_SECTION", "TIME_WINDOW_SECTION\n1 0 30\n2 3 4\n3 0 9\n4 0 8\nDEPOT_SECTION")

VRPREP = """<?xml version="1.0" encoding="UTF-8"?>
<instance><network><nodes>
<node id="0" type="0"><cx>0</cx><cy>0</cy></node>
<node id="9" type="2"><cx>5</cx><cy>0</cy><custom><cs_type>slow</cs_type></custom></node>
<node id="4" type="1"><cx>6</cx><cy>0</cy></node>
</nodes><euclidean/><decimals>14</decimals></network>
<fleet><vehicle_profile type="0"><departure_node>0</departure_node>
<max_travel_time>10</max_travel_time><speed_factor>2</speed_factor>
<custom><consumption_rate>1</consumption_rate><battery_capacity>8</battery_capacity><charging_functions>
<function cs_type="slow">
<breakpoint><battery_level>0</battery_level><charging_time>0</charging_time></breakpoint>
<breakpoint><battery_level>4</battery_level><charging_time>1</charging_time></breakpoint>
<breakpoint><battery_level>8</battery_level><charging_time>5</charging_time></breakpoint>
</function></charging_functions></custom></vehicle_profile></fleet>
<requests><request id="1" node="4"><service_time>0.5</service_time></request></requests>
</instance>
"""

XML_SOLUTION = """<solution><route id="0"><sequence>
<node id="0"/><node id="4"/><node id="9"><wait>0.0</wait><charge>4</charge></node><node id="0"/>
</sequence></route></solution>
"""

STOPS = """id,type,lat,lon,demand,opens,closes,service (min),rate
D,depot,51,4.5,,08:00,17:00,,
S 1,station,51.25,4.7,,,,,22.5
Café,customer,51.125,4.625,1200,08:30,10:00,15,
=1+1,customer,51.25,4.75,2.5,,12:00,6,
"""
VAN = {"cargo_capacity": 2000, "battery_capacity": 50, "speed": 40}


def write_plan(path, instance, routes, has_clock):
    write_itinerary(path, instance, timetable_of(instance, routes, has_clock), Legend(has_clock))
