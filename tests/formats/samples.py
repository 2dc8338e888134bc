"""Small files of our own. EVRP is the `line` fixture."""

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
