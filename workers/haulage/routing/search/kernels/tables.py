"""A problem as the arrays that kernels read. An order is known by its first stop."""

from typing import NamedTuple

from haulage.core.jit import Float32, Int32, Row, Seldom, Table

NONE = -1
NOWHERE = 0  # the place where an open route ends, no distance from any other
# Seconds added to each deadline, since decimals that should meet it exactly may pass it by a rounding error.
GRACE = 1e-6
TOLERANCE = 5e-6  # seconds within which two simulated times are the same, and less than the evaluator allows

# What happens at a stop.
DELIVERY, PICKUP, SHIPMENT_PICKUP, SHIPMENT_DELIVERY = range(4)
# What a rest rule counts. Each includes the one before.
DRIVING, WORK, ELAPSED = range(1, 4)
SAME_VEHICLE, SEQUENCE, SEPARATE_VEHICLES, SEPARATE_TRIPS = range(4)


class Rules(Row):
    """Which parts of the model a problem uses, so that it pays for no others."""

    stops: int
    dimensions: int
    neighbours: int
    plain: bool  # a route's distance and load say all there is to know of it
    has_extremes: bool  # some legs are blocked, or as good as that
    round_trips: bool  # that table is filled, and near enough to the truth
    timed: bool
    by_trip: bool  # loads are kept for each trip and dimension, not as one number a route
    by_leg: bool  # and for each leg too
    returns: Seldom  # some deliveries take goods back
    reloads: bool
    releases: bool
    committed: bool  # some stops have a rank, or a cost for changing vehicles
    restricted: bool  # it matters which vehicle or trip serves an order
    breaks: bool
    several_windows: bool
    plain_windows: bool  # no stop has several, or a soft one
    prices_time: bool  # a route's duration or lateness has a price or a limit
    timetabled: bool  # summaries do not give that price, or do not show whether all breaks fit
    surcharged: bool  # summaries show what fits but not all of that price, which is added as a step ends
    prices_loads: bool
    next_stop_basis: bool
    estimated: bool  # summaries only estimate the cost of an insertion
    sizes: bool  # some vehicles differ only in capacity and cost
    optional: bool
    prioritised: bool  # the caller has weighed the required orders
    use_all: bool
    fewest_vehicles: bool
    longest_route: bool
    longest_duration: Seldom
    prices_legs: Seldom  # beyond their distance: by `tolls`, or by a price on driving
    tolls: bool
    carries: Seldom  # some vehicles keep shipments through reloads
    waves: Seldom  # a trip may leave with the present wave or wait, and orders have a price on that
    # The rest are judged on a route's itinerary.
    tried: Seldom  # summaries may admit an insertion that the itinerary does not
    related: Seldom
    mated: Seldom  # some relations bind orders to one vehicle
    trip_rules: bool  # some vehicles make their deliveries first, or return empty
    followed: bool  # estimates are so rough that each change is priced on the itinerary
    simulated: Seldom  # summaries only bound a route's times
    traffic: Seldom
    prices_setups: Seldom  # some set-ups have a price, and can be spared
    rides: bool
    light_breaks: bool  # some have a limit on the load
    next_wave: float  # a trip waits if it starts loading at this time or later
    depots: Seldom
    depot_flows: int  # none without capacities; else each dimension sent and, if any is, each received
    depots_a_route: int  # at most
    min_open: int
    max_open: int


class Geometry(Row):
    tabulated: bool
    symmetric: bool
    spherical: bool
    rounds_down: bool
    steps_per_km: float  # 0 leaves distances unrounded
    km_per_step: float


class Point(Row):
    x: float
    y: float
    z: float


class RoundTrip(Row):
    """The legs between two places, rounded down, in a quarter of a cache line."""

    km_in: Float32
    km_out: Float32
    seconds_in: Float32
    seconds_out: Float32


class Stop(Row):
    opens: float  # the first window
    closes: float  # the last window or, if it is soft, the end of the lateness allowed
    service: float
    release: float
    bulk: float  # the load, with dimensions weighted and summed
    skip_cost: float  # infinite if the order is required
    change_cost: float
    late_cost: float  # a second
    remoteness: float
    max_ride: float  # to this delivery
    priority: int
    place: Int32
    role: Int32
    partner: Int32  # a shipment's other stop
    access: Int32  # a row of `allowed`
    planned: Int32  # vehicle
    first_window: Int32
    end_window: Int32
    rank: Int32
    on_board: bool
    excused: bool
    picked_up: bool  # it is on board, and was a shipment
    varies: bool  # its service, by crew or by the place before
    collects: bool  # goods that are unloaded where the trip ends


class Dwell(Row):
    """At a stop, for one crew. `Stop.service` is the least that any takes."""

    setup: float
    service: float


class Relation(Row):
    kind: Int32
    first_mate: Int32  # its orders, if they must share a vehicle
    end_mate: Int32


class Tie(Row):
    """A stop's part in a relation."""

    relation: Int32
    member: Int32


class VehicleType(Row):
    """Vehicles that can stand in for each other. They are numbered consecutively."""

    room: float  # capacity, where there is one dimension
    most_room: float  # among its sizes
    bulk_share: float  # of its capacity, for each unit of bulk
    fixed_cost: float
    km_cost: float
    second_cost: float
    laden_km_cost: float
    pace: float  # seconds a km, or 0 to look times up
    traffic_factor: float  # on the times that are looked up; with traffic, both give a leg's least time
    shift_start: float
    shift_end: float
    start_by: float
    loading: float
    reloading: float
    max_km: float
    max_duration: float
    max_stops: float
    max_reloads: float
    max_lateness: float
    start: Int32
    end: Int32
    layer: Int32  # of `km` and `seconds`
    first_vehicle: Int32
    vehicles: Int32
    first_break: Int32
    end_break: Int32
    first_reload: Int32
    end_reload: Int32
    on_the_road: bool
    next_size: Int32  # a ring of the types that differ only in capacity and cost
    driving_cost: float  # a second, on top of `second_cost`, as are the next two
    service_cost: float
    overtime_cost: float
    regular_duration: float
    duration_so_far: float
    max_driving: float
    slowest: float  # the most that traffic multiplies a leg's least time by, if that is known
    last_break_opening: float
    crew: Int32  # a column of `dwells`
    first_period: Int32  # which has the usual times; the last never ends
    first_rule: Int32
    end_rule: Int32
    returns_empty: bool
    has_collected: bool
    keeps_shipments: bool
    deliveries_first: bool


class Period(Row):
    ends: float
    factor: float  # on the times of its layer or, without one, on a leg's least time
    layer: Int32  # of `period_seconds`


class RestRule(Row):
    limit: float
    rest: float
    spent: float
    measure: Int32


class Hold(Row):
    capacity: float
    unused_cost: float
    collected: float
    weight: float


class Depot(Row):
    open_cost: float
    place: Int32
    must_open: bool
    is_closed: bool


class Window(Row):
    opens: float
    closes: float


class Break(Row):
    opens: float
    closes: float
    duration: float
    first_window: Int32
    end_window: Int32
    always_owed: bool


class Instance(NamedTuple):
    """A problem in numbers. Nothing changes it, so threads share it."""

    rules: Rules
    geometry: Geometry
    points: Table[Point]  # by place
    km: Table[float]  # by layer, place and place
    seconds: Table[float]
    round_trips: Table[RoundTrip]  # by layer, place and other place
    stops: Table[Stop]
    neighbours: Table[int]  # by stop: the nearest stops, starting with itself
    demand: Table[float]  # by stop and dimension
    returns: Table[float]  # likewise, what a delivery takes back
    windows: Table[Window]
    vehicle_types: Table[VehicleType]
    holds: Table[Hold]  # by type and dimension
    breaks: Table[Break]
    reload_places: Table[int]
    allowed: Table[bool]  # by access and type
    tolls: Table[float]  # by layer, place and place
    period_seconds: Table[float]
    periods: Table[Period]
    rest_rules: Table[RestRule]
    break_loads: Table[float]  # by break and dimension, the most on board
    dwells: Table[Dwell]  # by stop and crew
    relations: Table[Relation]
    mates: Table[int]
    ties: Table[Tie]
    first_ties: Table[int]  # by stop, and one more
    waiting_prices: Table[float]  # by stop; a negative one is a price on leaving
    depots: Table[Depot]  # cheapest first
    depot_at: Table[int]  # by place
    depot_rooms: Table[float]  # by depot and flow
