"""The arrays that kernels write: one thread's plans and its scratch space.

A route is a doubly linked list of nodes, and route r is vehicle r. Nodes are numbered: the stops, then a
start and an end for each vehicle, then a pool of reloads.
"""

from typing import NamedTuple

from haulage.core.jit import Int32, Row, Table
from haulage.core.jit.random import RandomState
from haulage.routing.search.kernels.itinerary.tables import Call, Clock, Meeting, Timing
from haulage.routing.search.kernels.tables import RestRule

ELSEWHERE = -2  # the route of a stop that another thread is working on


class Link(Row):
    next: Int32
    previous: Int32
    route: Int32
    place: Int32
    km: float  # to the next node
    breaks: Int32  # taken on the way here
    blocked: bool  # there is no way to the next node, and the leg counts as nothing


class Times(Row):
    """A route that starts at s leaves a node at max(s + busy, ready).

    One that arrives there at t ends at max(t + the busy time that is left, finish).
    """

    drive: float  # to the next node; in traffic, as the route's best start makes it
    ready: float
    busy: float
    start_by: float  # the latest s that is in time for every node up to this one
    arrive_by: float  # the latest t that is in time for this node and the rest
    finish: float
    release: float  # of the goods for the trip that this node leads
    trip: Int32  # the node that leads this one's trip


class Rest(Row):
    """What `Times` would be at a node, given the vehicle's first break."""

    rested: float  # `ready`, with the break over
    owing_by: float  # `arrive_by`, with the break still to come


class Load(Row):
    """On leaving a node. The peaks are within its trip."""

    aboard: float
    peak_before: float
    peak_after: float


class Trip(Row):
    """The sums of its orders' prices, or infinity for what it cannot do."""

    leaving: float
    waiting: float


class Route(Row):
    km: float
    load: float
    spare: float  # the most that its vehicle, or a larger size, could take on
    duration: float
    surcharge: float  # the cost of breaks, rests and waiting that `duration` hides, as last worked out
    cost: float
    start: float  # the best, where routes are simulated
    worked: float  # and its true duration
    vehicle_type: Int32
    size: Int32  # stops
    reloads: Int32
    faults: Int32  # limits broken


class Note(Row):
    """What is noted about a route, and not undone with a step.

    The first three hold the stamp of the latest search that looked at the route, slid along it to a window,
    or tried a new trip on it.
    """

    seen: int
    slid: int
    split: int
    slot: Int32
    touched: bool
    unsaved: bool
    entries: Int32  # the depots that it uses


class DepotUse(Row):
    vehicles: Int32
    is_barred: bool


class Fleet(Row):
    busy: Int32
    available: Int32


class Order(Row):
    absences: int
    seen: int
    pending: bool
    listed: bool


class Change(Row):
    node: Int32
    after: Int32  # NONE for a node that was attached
    place: Int32


class Position(Row):
    """A leg on which a stop may fit."""

    least: float  # that it costs there
    detour: float  # km, as are the next two
    inward: float
    outward: float
    drive_in: float  # seconds, as is the next
    drive_out: float
    premium: float  # that it adds to the route's legs
    after: Int32
    legs_left: Int32


class Insertion(Row):
    estimate: float
    after: Int32
    second_after: Int32  # where a shipment's delivery or a new reload goes, once the stop is in
    depot: Int32  # the place of that reload


class Label(Row):
    earliest: float  # this label covers routes that start from `earliest` to `latest`
    latest: float
    busy: float
    ready: float
    fine: float  # the cost of lateness, starting at `earliest`
    slope: float  # and its rise for each second of a later start
    next_break: Int32
    parent: Int32


class Visit(Row):
    """A reload has a place but no stop."""

    vehicle: Int32
    stop: Int32
    place: Int32
    breaks: Int32


class Score(Row):
    """In the order in which they count."""

    breaches: float
    missing: float
    goal: float
    cost: float


class Tally(Row):
    cost: float
    largest_cost: float  # since `cost` was last summed afresh
    breaches: int
    missing: int
    shortfall: int  # the priorities of the missing orders
    moving: int
    busy: int
    reloads: int
    unsaved: int
    work: int  # roughly nanoseconds, but the same on every run
    # These follow the routes through a step.
    opening: float  # which is no part of `cost`
    dearest_idle: float  # of the depots that are open only to make up the number
    openings_left: int
    overloads: int
    wrongly_open: bool  # a barred depot is used, or too many are


class Step(Row):
    skipped: float  # the change in what is paid for leaving orders out
    missing: int  # the change in the number of required orders left out
    absences: float  # and in their weight
    touched: int
    changes: int
    pending: int
    gaps: int
    insertions: int
    bound: float  # an insertion must be below this
    stamp: int
    labels: int
    next_reload: int
    sweep: int
    discount: float  # the share of its overheads that a new route is forgiven
    blink: float  # the chance of overlooking a place
    close_km: float  # stops this near to each other are ruined together
    thorough: bool  # look at every place of every route
    new_routes: int  # so many orders go to idle vehicles, whatever that costs
    forced: int  # so many optional orders are served, whatever that costs
    retries: bool  # required orders that are left out get another try
    orderly: bool  # no change can put a stop on the wrong vehicle or trip, or before its pickup
    unchecked: bool  # orders go anywhere, and the limits are checked only at the end
    gathers: bool  # orders that must share a vehicle are ruined together, and placed first
    is_loading: bool  # a whole plan, and not a step
    follows: bool  # pricing follows a route's itinerary, and does not merely estimate what that would add
    opening: float  # the tally's, as the step began


class Control(Row):
    """What the driver sets."""

    stops: int  # in this thread's share
    vehicles: int
    seeds: int
    spacing: float  # km from one stop of a route to the next
    close_km: float  # a leg no longer than this lies within a cluster
    cluster_share: float  # of steps, which take each cluster for one stop
    weighs_absences: bool  # leaving an order out has a price, which grows until it displaces others
    absence_price: float
    weighs_alike: bool  # all orders fit, and are out only to retire a vehicle, so priorities mean nothing
    packing_price: float  # on a full route, where the last of its room costs least
    bulk_price: float  # on an absent order, so that leaving it out saves none of that
    hires: bool  # the plan may use more vehicles than it was loaded with
    fleet_limit: int
    length_price: float  # on the square of a route's km, or its seconds, beyond the target
    length_target: float
    diversifying_share: float
    opens_freely: bool  # the depots have been chosen, and the others barred
    # These come from `Settings`.
    removals: float
    string_length: float
    split_share: float
    near: int
    reach: int
    long_route: int
    thorough_share: float
    tail_share: float
    vehicle_share: float
    reload_share: float
    route_share: float
    new_route_share: float
    ejection_share: float
    resizes: bool


class State(NamedTuple):
    """One thread's working plan, its best plan, and its scratch space."""

    control: Control
    tally: Tally
    rng: RandomState
    step: Step
    links: Table[Link]  # by node
    times: Table[Times]
    rests: Table[Rest]
    loads: Table[Load]  # by node and dimension
    routes: Table[Route]
    notes: Table[Note]
    fleet: Table[Fleet]  # by type
    roster: Table[int]  # each type's vehicles: the busy, the idle, and those that other threads have
    orders: Table[Order]  # by stop
    missing: Table[int]  # required orders that are left out
    seeds: Table[int]  # the stops around which this thread ruins

    best_score: Score
    best_links: Table[Link]
    unsaved: Table[int]  # routes that differ from the best plan's

    touched: Table[int]  # routes that this step has changed
    originals: Table[Route]  # what they were
    changes: Table[Change]
    pending: Table[int]  # orders that this step has to place
    keys: Table[float]  # by which they are sorted
    insertions: Table[Insertion]
    labels: Table[Label]
    candidates: Table[int]  # nodes whose routes may have a place for an order
    gaps: Table[int]  # nodes after which this step has removed stops
    nodes: Table[int]
    positions: Table[Position]

    timing: Timing
    calls: Table[Call]
    call_of: Table[int]  # by stop
    call_loads: Table[float]  # by call and dimension, on leaving
    rest_rules: Table[RestRule]
    clocks: Table[Clock]
    hours: Table[complex]  # by clock and rest rule, as the pause began
    break_counts: Table[int]  # by call and breaks taken, those on the way there
    meetings: Table[Meeting]  # by relation
    trips: Table[Trip]  # by the node that leads each, where there are waves
    depot_uses: Table[DepotUse]
    depot_loads: Table[float]  # by depot and flow
    entries: Table[int]  # by vehicle: the depots that it uses
    entry_loads: Table[float]  # by vehicle, entry and flow
