"""How large a routing problem and its values may be."""

MOST = {
    "locations": 200_000,
    "orders": 100_000,
    "vehicles": 100_000,
    "matrices": 32,
    "relations": 100_000,
    "depots": 1_000,
}
MOST_DIMENSIONS = 32
MOST_WINDOWS = 32  # of one stop
MOST_BREAKS = 64  # of one vehicle
MOST_REST_RULES = 8
MOST_PERIODS = 672  # of one matrix: a week in quarters of an hour
HIGHEST_PRIORITY = 10**8
HEAVIEST_ORDERS = 2**62  # their weights together
SPEED_FACTORS = (0.01, 100.0)
MOST_ATTRIBUTES = 256  # of one order, stop or vehicle
MOST_ROAD_LOCATIONS = 5_000
LONGEST_TIME = 1e10  # seconds: three centuries
