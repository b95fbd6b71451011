"""A small input of each text format."""

import json

VRPLIB = """NAME: every section
TYPE: MIXED
DIMENSION: 4
VEHICLES: 2
EDGE_WEIGHT_TYPE: EUC_2D
SERVICE_TIME: 2
VEHICLES_MAX_DURATION: 90
NODE_COORD_SECTION
1 0 0
2 9 9
3 3 4
4 1 1.5
DEMAND_SECTION
1 0
2 0
3 5
4 7
TIME_WINDOW_SECTION
1 0 100
2 5 95
3 10 20
4 0 50
RELEASE_TIME_SECTION
1 0
2 0
3 0
4 3
PRIZE_SECTION
1 0
2 0
3 40
4 0
CAPACITY_SECTION
1 10
2 20
VEHICLES_FIXED_COST_SECTION
1 1
2 2
VEHICLES_UNIT_DISTANCE_COST_SECTION
1 3
2 4
VEHICLES_DEPOT_SECTION
1 1
2 2
VEHICLES_RELOAD_DEPOT_SECTION
1 1 2
2 2
VEHICLES_ALLOWED_CLIENTS_SECTION
1 3 4
2 4
DEPOT_SECTION
1
2
-1
EOF
"""

VROOM = json.dumps(
    {
        "vehicles": [
            {
                "id": 1,
                "start_index": 0,
                "capacity": [4],
                "skills": [7],
                "time_window": [0, 9000],
                "breaks": [{"id": 1, "time_windows": [[5000, 6000]], "service": 60}],
                "costs": {"fixed": 10},
            }
        ],
        "jobs": [
            {"id": 5, "location_index": 2, "delivery": [3], "skills": [7], "service": 30, "priority": 0},
            {"id": 6, "location_index": 1, "pickup": [1], "time_windows": [[0, 500]]},
        ],
        "shipments": [
            {
                "amount": [2],
                "pickup": {"id": 8, "location_index": 2},
                "delivery": {"id": 9, "location_index": 3},
            }
        ],
        "matrices": {
            "car": {"durations": [[0, 100, 250, 900], [90, 0, 120, 900], [250, 120, 0, 80], [9, 9, 9, 0]]}
        },
    }
)
