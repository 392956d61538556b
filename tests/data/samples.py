"""Small inputs whose figures can be worked out by hand."""

from milebound.data.plan import Plan, Route
from milebound.io.reading import parse

SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0      0      0    100      0
    1      3      4      5     10     20      2
    2      1    1.5      4      0     50      3
"""

VRPLIB = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 0 2.5
DEMAND_SECTION
1 0
2 5
3 4
DEPOT_SECTION
1
-1
EOF
"""

CORDEAU = """2 3 2 2
0 80
25 60
1 3 4 2 7 1 2 1 2
2 9 9 0 8 1 2 1 2
3 0 0 0 0 0 0
4 9 0 0 0 0 0
"""


def triangle_fields(depot=(), van=(), a=(), b=(), **extra):
    """Depot to a is 3, a to b is 4, and b to the depot is 5."""
    return {
        "problem": "routing",
        "depots": [{"id": "D", "x": 0, "y": 0, **dict(depot)}],
        "vehicles": [{"id": "van", "depot": "D", **dict(van)}],
        "customers": [
            {"id": "a", "x": 3, "y": 0, "demand": 2, **dict(a)},
            {"id": "b", "x": 3, "y": 4, "demand": 3, **dict(b)},
        ],
    } | extra


def triangle(**changes):
    return parse(triangle_fields(**changes))


def plan(*routes, vehicle="van"):
    return Plan(routes=tuple(Route(vehicle=vehicle, stops=tuple(stops)) for stops in routes))
