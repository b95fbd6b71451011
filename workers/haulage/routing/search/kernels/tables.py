"""The arrays that kernels work on.

A route is a doubly linked list of nodes, and route r is vehicle r. Nodes are numbered: the stops, then a
start and an end for each vehicle, then a pool of reloads. An order is known by its first stop.
"""

from typing import Any, NamedTuple

import numpy as np

from haulage.core.jit import Record, Table

NONE = -1
ELSEWHERE = -2  # the route of a stop that another thread is working on
NOWHERE = 0  # the place where an open route ends, no distance from any other
# Seconds added to each deadline, since decimals that should meet it exactly may pass it by a rounding error.
GRACE = 1e-6

# What happens at a stop.
DELIVERY, PICKUP, SHIPMENT_PICKUP, SHIPMENT_DELIVERY = range(4)

_INT, _REAL, _FLAG, _COUNT = np.int32, np.float64, np.bool_, np.int64


def _row(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


def record(dtype: np.dtype[np.void], **values: Any) -> Record:
    row = np.zeros(1, dtype)[0]
    for name, value in values.items():
        row[name] = value
    return row


# Which parts of the model a problem uses, so that it pays for no others.
RULES = _row(
    stops=_COUNT,
    dimensions=_COUNT,
    neighbours=_COUNT,
    plain=_FLAG,  # a route's distance and load say all there is to know of it
    timed=_FLAG,
    by_trip=_FLAG,  # loads are kept for each trip and dimension, not as one number a route
    by_leg=_FLAG,  # and for each leg too
    reloads=_FLAG,
    restricted=_FLAG,  # it matters which vehicle or trip serves an order
    timetabled=_FLAG,  # there are breaks, soft windows or several windows a stop
    plain_windows=_FLAG,  # there are only breaks
    prices_loads=_FLAG,
    next_stop_basis=_FLAG,
    estimated=_FLAG,  # summaries only estimate the cost of an insertion
    sizes=_FLAG,  # some vehicles differ only in capacity and cost
    optional=_FLAG,
    use_all=_FLAG,
    fewest_vehicles=_FLAG,
    longest_route=_FLAG,
)
GEOMETRY = _row(
    tabulated=_FLAG,
    symmetric=_FLAG,
    spherical=_FLAG,
    rounds_down=_FLAG,
    steps_per_km=_REAL,  # 0 leaves distances unrounded
    km_per_step=_REAL,
)
POINT = _row(x=_REAL, y=_REAL, z=_REAL)
STOP = _row(
    opens=_REAL,  # the first window
    closes=_REAL,  # the last window or, if it is soft, the end of the lateness allowed
    service=_REAL,
    release=_REAL,
    bulk=_REAL,  # the load, with dimensions weighted and summed
    skip_cost=_REAL,  # infinite if the order is required
    change_cost=_REAL,
    late_cost=_REAL,  # a second
    remoteness=_REAL,
    priority=_COUNT,
    place=_INT,
    role=_INT,
    partner=_INT,  # a shipment's other stop
    access=_INT,  # a row of `allowed`
    planned=_INT,  # vehicle
    first_window=_INT,
    end_window=_INT,
    rank=_INT,
    on_board=_FLAG,
    excused=_FLAG,
)
# Vehicles that can stand in for each other. They are numbered consecutively.
VEHICLE_TYPE = _row(
    room=_REAL,  # capacity, where there is one dimension
    most_room=_REAL,  # among its sizes
    fixed_cost=_REAL,
    km_cost=_REAL,
    second_cost=_REAL,
    laden_km_cost=_REAL,
    pace=_REAL,  # seconds a km, or 0 to look times up
    traffic_factor=_REAL,  # on the times that are looked up
    shift_start=_REAL,
    shift_end=_REAL,
    start_by=_REAL,
    loading=_REAL,
    reloading=_REAL,
    max_km=_REAL,
    max_duration=_REAL,
    max_stops=_REAL,
    max_reloads=_REAL,
    max_lateness=_REAL,
    start=_INT,
    end=_INT,
    layer=_INT,  # of `km` and `seconds`
    first_vehicle=_INT,
    vehicles=_INT,
    first_break=_INT,
    end_break=_INT,
    first_depot=_INT,
    end_depot=_INT,
    on_the_road=_FLAG,
    next_size=_INT,  # a ring of the types that differ only in capacity and cost
)
HOLD = _row(capacity=_REAL, unused_cost=_REAL, collected=_REAL, weight=_REAL)
WINDOW = _row(opens=_REAL, closes=_REAL)
BREAK = _row(opens=_REAL, closes=_REAL, duration=_REAL)


class Instance(NamedTuple):
    """A problem in numbers. Nothing changes it, so threads share it."""

    rules: Record
    geometry: Record
    points: Table  # by place
    km: Table  # by layer, place and place
    seconds: Table
    stops: Table
    neighbours: Table  # by stop: the nearest stops, starting with itself
    demand: Table  # by stop and dimension
    windows: Table
    vehicle_types: Table
    holds: Table  # by type and dimension
    breaks: Table
    depots: Table  # places to reload at
    allowed: Table  # by access and type


LINK = _row(
    next=_INT,
    previous=_INT,
    route=_INT,
    place=_INT,
    km=_REAL,  # to the next node
    breaks=_INT,  # taken on the way here
    blocked=_FLAG,  # there is no way to the next node, and the leg counts as nothing
)
# A route that starts at s leaves a node at max(s + busy, ready), and one that arrives there at t ends at
# max(t + the busy time that is left, finish).
TIMES = _row(
    drive=_REAL,  # to the next node
    ready=_REAL,
    busy=_REAL,
    start_by=_REAL,  # the latest s that is in time for every node up to this one
    arrive_by=_REAL,  # the latest t that is in time for this node and the rest
    finish=_REAL,
    release=_REAL,  # of the goods for the trip that this node leads
    trip=_INT,  # the node that leads this one's trip
)
LOAD = _row(aboard=_REAL, peak_before=_REAL, peak_after=_REAL)  # on leaving a node; peaks are within its trip
ROUTE = _row(
    km=_REAL,
    load=_REAL,
    spare=_REAL,  # the most that its vehicle, or a larger size, could take on
    duration=_REAL,
    cost=_REAL,
    vehicle_type=_INT,
    size=_INT,  # stops
    reloads=_INT,
    faults=_INT,  # limits broken
)
# What is noted about a route, and not undone with a step. The first three hold the stamp of the latest search
# that looked at the route, slid along it to a window, or offered a new trip on it.
NOTE = _row(seen=_COUNT, slid=_COUNT, split=_COUNT, slot=_INT, touched=_FLAG, unsaved=_FLAG)
FLEET = _row(busy=_INT, available=_INT)
ORDER = _row(absences=_COUNT, seen=_COUNT, pending=_FLAG, listed=_FLAG)
PENDING = _row(key=_REAL, stop=_INT)
CHANGE = _row(node=_INT, after=_INT, place=_INT)  # `after` is NONE for a node that was attached
INSERTION = _row(
    estimate=_REAL,
    after=_INT,
    second_after=_INT,  # where a shipment's delivery or a new reload goes, once the stop is in
    depot=_INT,  # the place of that reload
)
LABEL = _row(
    earliest=_REAL,  # this label covers routes that start from `earliest` to `latest`
    latest=_REAL,
    busy=_REAL,
    ready=_REAL,
    fine=_REAL,  # the cost of lateness, starting at `earliest`
    slope=_REAL,  # and its rise for each second of a later start
    next_break=_INT,
    parent=_INT,
)
VISIT = _row(vehicle=_INT, stop=_INT, place=_INT, breaks=_INT)  # a reload has a place but no stop
# In the order in which they count.
SCORE = _row(breaches=_REAL, missing=_REAL, goal=_REAL, cost=_REAL)
TALLY = _row(
    cost=_REAL,
    largest_cost=_REAL,  # since `cost` was last summed afresh
    breaches=_COUNT,
    missing=_COUNT,
    shortfall=_COUNT,  # the priorities of the missing orders
    moving=_COUNT,
    busy=_COUNT,
    unsaved=_COUNT,
    work=_COUNT,  # roughly nanoseconds, but the same on every run
)
STEP = _row(
    skipped=_REAL,  # the change in what is paid for leaving orders out
    missing=_COUNT,  # the change in the number of required orders left out
    absences=_COUNT,  # and in their weight
    touched=_COUNT,
    changes=_COUNT,
    pending=_COUNT,
    gaps=_COUNT,
    insertions=_COUNT,
    bound=_REAL,  # an insertion must be below this
    stamp=_COUNT,
    labels=_COUNT,
    next_reload=_COUNT,
    sweep=_COUNT,
    discount=_REAL,  # the share of the drive out and back that a new route is forgiven
    blink=_REAL,  # the chance of overlooking a place
    thorough=_FLAG,  # look at every place of every route
    new_routes=_COUNT,  # so many orders go to idle vehicles, whatever that costs
    forced=_COUNT,  # so many optional orders are served, whatever that costs
    retries=_FLAG,  # required orders that are left out get another try
    unchecked=_FLAG,  # orders go anywhere, and the limits are checked only at the end
)
# What the driver sets.
CONTROL = _row(
    stops=_COUNT,  # in this thread's share
    vehicles=_COUNT,
    seeds=_COUNT,
    spacing=_REAL,  # km from one stop of a route to the next
    weighs_absences=_FLAG,  # an order that has long been left out displaces others
    hires=_FLAG,  # the plan may use more vehicles than it was loaded with
    fleet_limit=_COUNT,
    length_price=_REAL,  # on the square of a route's km beyond the target
    length_target=_REAL,
    diversifying_share=_REAL,
    # These come from `Settings`.
    removals=_REAL,
    string_length=_REAL,
    split_share=_REAL,
    near=_COUNT,
    reach=_COUNT,
    long_route=_COUNT,
    thorough_share=_REAL,
    tail_share=_REAL,
    vehicle_share=_REAL,
    reload_share=_REAL,
    route_share=_REAL,
    new_route_share=_REAL,
    resizes=_FLAG,
)


class State(NamedTuple):
    """One thread's working plan, its best plan, and its scratch space."""

    control: Record
    tally: Record
    rng: Table
    step: Record
    links: Table  # by node
    times: Table
    loads: Table  # by node and dimension
    routes: Table
    notes: Table
    fleet: Table  # by type
    roster: Table  # each type's vehicles: the busy, the idle, and those that other threads have
    orders: Table  # by stop
    missing: Table  # required orders that are left out
    seeds: Table  # the stops around which this thread ruins

    best_score: Record
    best_links: Table
    unsaved: Table  # routes that differ from the best plan's

    touched: Table  # routes that this step has changed
    originals: Table  # what they were
    changes: Table
    pending: Table  # orders that this step has to place
    insertions: Table
    labels: Table
    candidates: Table  # nodes whose routes may have a place for an order
    gaps: Table  # nodes after which this step has removed stops
    nodes: Table
