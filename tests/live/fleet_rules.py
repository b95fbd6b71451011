"""Draws the rules of real fleets into a small day's messages."""

from tests.support.problems import at, window

RULES = (
    *("rests", "presets", "max_driving", "pay", "tolls", "periods", "speeds", "diagonal", "setups", "breaks"),
    *(
        "relations",
        "rides",
        "keeps",
        "returns_empty",
        "deliveries_first",
        "open_start",
        "priorities",
        "parts",
    ),
    "longest_duration",
)
BASES = ["depot", "p4", "p1", "p8"]  # of a day with "depots"
RELATIONS = [
    {"kind": "KIND_SAME_VEHICLE", "members": ["pair"]},
    {"kind": "KIND_SEQUENCE", "members": ["first", "second"]},
    {"kind": "KIND_SEPARATE_VEHICLES", "members": ["cats", "dogs"]},
    {"kind": "KIND_SEPARATE_TRIPS", "members": ["food", "bleach"]},
]


def minutes(count):
    return f"{60 * count}s"


class FleetRules:
    """Each method adds to a message. Legs take up to about an hour, and the day begins at 8:00."""

    def __init__(self, draw, names):
        self._draw, self.names = draw, frozenset(names)

    @classmethod
    def mixed(cls, draw, *more):
        share = draw.choice([0.25, 0.5, 0.8])
        return cls(draw, [*more, *(name for name in RULES if draw.random() < share)])

    def problem(self, problem):
        draw, points = self._draw, [tuple(each["point"].values()) for each in problem["locations"]]
        if self.names & {"tolls", "periods", "diagonal"}:
            km = [abs(x - u) + abs(y - v) or 0.5 for x, y in points for u, v in points]
            matrix = {"distance_km": km, "use_diagonal": "diagonal" in self.names}
            if "tolls" in self.names:
                matrix["cost"] = [draw.randint(0, 5) for _ in km]
            if "periods" in self.names:
                matrix["periods"] = [
                    {
                        "start_time": at(hour),
                        "duration_seconds": [each * draw.randint(150, 450) for each in km],
                    }
                    for hour in (8.5, 9.25, 11, 13.5)
                ]
            problem = problem | {"matrices": [matrix]}
        if "depots" in self.names:
            problem = problem | self._depots()
        if "relations" in self.names:
            problem = problem | {"relations": RELATIONS}
        if "longest_duration" in self.names:
            problem = problem | {"objective": "OBJECTIVE_LONGEST_DURATION"}
        return problem

    def vehicle(self, vehicle):
        draw, more = self._draw, {}
        if self._has("rests"):
            more["rest_rules"] = [
                {
                    "id": measure,
                    "measure": f"MEASURE_{measure}",
                    "max_duration": minutes(draw.choice(limits)),
                    "rest_duration": minutes(draw.choice([20, 30, 45])),
                }
                for measure, limits in (("DRIVING", [50, 90]), ("WORK", [100, 150]), ("ELAPSED", [200]))
                if measure == "DRIVING" or draw.random() < 0.5
            ]
        if self._has("presets"):
            more["hours_preset"] = "HOURS_PRESET_EU"
            spent = {"driving_break": draw.choice([0, 200, 270]), "work_break": draw.choice([0, 280, 355])}
            more["spent_durations"] = {id: minutes(count) for id, count in spent.items()}
        if self._has("max_driving"):
            more["max_driving_duration"] = minutes(draw.choice([150, 240]))
        if self._has("pay"):
            more |= {"cost_per_driving_hour": 7, "cost_per_service_hour": 2}
            more |= {"regular_duration": minutes(180), "overtime_cost_per_hour": 5}
        if self.names & {"speeds", "periods"}:
            more["shift"] = window(8, 17)  # or its start is sought over a whole day, which is slow
        if self._has("speeds"):
            more["speed_factor"] = draw.choice([0.8, 1.25])
            more["hourly_speed_factors"] = [draw.choice([0.6, 1, 1.5]) for _ in range(24)]
        if self._has("setups"):
            more["type"] = draw.choice(["van", "truck"])
        if self._has("breaks"):
            more["breaks"] = draw.choice(_BREAKS)
        if self._has("depots", 1):
            more["start_location_id"] = draw.choice(BASES[:3])
            more["reload_location_ids"] = draw.sample(BASES, draw.randint(0, 3))
            if not vehicle.get("open_route") and draw.random() < 0.3:
                more["end_location_id"] = draw.choice(BASES)
        if self._has("keeps"):
            more |= {"keeps_shipments": True, "reload_location_ids": ["depot"]}
        if self._has("returns_empty"):
            more |= {"returns_empty": True, "reload_location_ids": [draw.choice(["depot", "p4"])]}
        if self._has("deliveries_first"):
            more["deliveries_first"] = True
        if self._has("open_start"):
            more |= {"open_start": True, "start_location_id": ""}
        return vehicle | more

    def order(self, order):
        draw, more = self._draw, {}
        for end in [end for end in ("pickup", "delivery") if end in order and self._has("setups")]:
            by_type = {
                "service_duration_by_type": {"truck": "900s"},
                "setup_duration_by_type": {"van": "120s"},
            }
            more[end] = order[end] | {"setup_duration": "420s", **draw.choice([{}, by_type])}
        if self._has("relations"):
            more["groups"] = [draw.choice(draw.choice(RELATIONS)["members"])]
        if "delivery" in order and self._has("rides", 0.5):
            more["max_ride_duration"] = minutes(draw.choice([70, 100, 180]))
        if "skip_cost" not in order and self._has("priorities", 0.5):
            more["priority"] = draw.choice([1, 5, 100_000_000])
        if self._has("parts", 0.25):
            more |= {"unit_count": 3, "load": {"kg": draw.choice([3, 6])}}
        return order | more

    def _depots(self):
        draw = self._draw
        depots = [
            {"location_id": id, "open_cost": draw.choice([0, 10, 60]), "capacity": {"kg": draw.randint(3, 9)}}
            for id in BASES
        ]
        depots[draw.randrange(2)]["status"] = draw.choice(["STATUS_OPEN", "STATUS_OPTIONAL"])
        depots[draw.randrange(2, 4)]["status"] = draw.choice(["STATUS_CLOSED", "STATUS_OPTIONAL"])
        counts = {"min_open_depots": draw.choice([0, 0, 2]), "max_open_depots": draw.choice([2, 2, 3, None])}
        return {"depots": depots, **counts}

    def _has(self, name, chance=0.8):
        return name in self.names and self._draw.random() < chance


_ANY_TIME = {"duration": "600s", "always_owed": True}
_LUNCH = {"start_window": window(10, 10.5), "later_start_windows": [window(11.5, 12.5)], "duration": "1800s"}
_BREAKS = [
    [_ANY_TIME] * 3,
    [_LUNCH],
    [_LUNCH | {"always_owed": True}, _ANY_TIME],
    [_ANY_TIME | {"max_load": {"kg": 1}}],
    [_ANY_TIME, _LUNCH],
]
