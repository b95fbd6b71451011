"""The search's tuning. Callers have no need to change it; the ablation benchmark does."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Settings:
    # Temperatures are in units of the cost of a typical leg between two stops.
    hot: float = 3.0
    warm: float = 0.15  # shakes a good plan without melting it
    cold: float = 0.07
    timed_cold: float = 0.14  # windows leave fewer small changes, so a plan freezes sooner
    # Effort is in steps for each stop. A round with less could not recover from full heat, and starts cooler.
    full_heat_effort: float = 2000

    generation_work: int = 6_000_000  # roughly nanoseconds; nothing can interrupt a generation

    savings: bool = True
    discount: float = 0.9  # on a new route in a first plan: annealing drops routes more readily than it adds
    mending_discount: float = 0.75  # the same, where a starting plan lacks many orders
    mending_heat: float = 0.5  # after which it needs more than a shake
    mending_effort: int = 100  # for each stop near those orders

    population: int = 6  # 1 does without
    crossover: bool = True  # without it the population is a series of fresh starts
    breeding_effort: float = 40  # times the number of stops; with less in hand, one long round is better
    initial_share: float = 0.35  # of the budget
    child_effort: float = 0.1  # as a share of an initial plan's, for each stop that the crossover disturbed
    child_heat: float = 0.5
    donated_routes: int = 10  # at most
    barren_children: int = 60  # after so many without a better plan, new initial plans join

    # For the shortest longest route: what a km costs at the longest length, against the usual, and how far
    # below that length that price starts at the beginning and at the end of a round.
    steepness: float = 3.0
    first_margin: float = 0.3
    last_margin: float = 0.01

    # A round first tries to serve what is left out, and with fewer vehicles. Prices are in typical legs.
    serving_share: float = 0.5  # of the round, at most
    serving_heat: float = 1.5
    serving_cold: float = 0.5
    absence_price: float = 0.1  # for each step that an order has spent left out
    packing_price: float = 10_000  # where the fleet is only just large enough
    dear_vehicle: float = 10  # a fixed cost above this is worth retiring vehicles for

    # The race between sets of depots.
    depot_sets: int = 32  # at most
    race_share: float = 0.35  # of the budget
    race_margin: float = 0.2  # a set whose estimate is worse by more of its cost of serving does not run
    race_heat: float = 1.0
    least_race_effort: float = 30

    removals: float = 10  # stops in an average step
    string_length: float = 10  # at most
    split_share: float = 0.7  # of strings, which leave a run of stops standing in their middle
    shipment_removals: float = 0.7  # multiply the first two, since each stop takes its partner with it
    shipment_strings: float = 0.5
    near: int = 10  # neighbours on routes with room, beside which an order looks for a place
    reach: int = 24  # neighbours looked through to find them
    timed_breadth: int = 2  # multiplies both where time counts, since windows rule out most near places
    long_route: int = 50  # up to so many stops, a neighbour's whole route is looked at

    # Shares of steps.
    thorough_share: float = 0.02  # look at every route
    tail_share: float = 0.25  # on a long route, first try to trade tails or reverse a stretch
    vehicle_share: float = 0.05  # first change a route's vehicle
    reload_share: float = 0.1  # first move a reload
    route_share: float = 0.005  # remove a whole route
    new_route_share: float = 0.01  # start a new route
    cluster_share: float = 0.3  # where most stops lie in tight clusters, take each for one stop
    ejection_share: float = 0.1  # while serving more, look for the one order that should make way
    sizing_boost: float = 5  # multiplies changes of vehicle and new routes, where vehicles come in sizes
    resizing: bool = True  # a route moves to a larger or smaller vehicle as its load changes


@dataclass(frozen=True, slots=True)
class WaveSettings:
    breadth: float = 20  # futures that would fill the time limit, over the root of its milliseconds a stop
    hot: float = 1.0
    cold: float = 0.14
    prize_rounds: int = 100
    prize_heat: float = 0.8
    # The rounds that fill the pool of routes.
    round_seconds_a_stop: float = 0.0003  # at least
    most_rounds: int = 100
    route_hot: float = 0.8
    route_cold: float = 0.1
    prize_shake: float = 0.25  # the most by which a round raises or lowers all prizes, as a share
    route_share: float = 0.03
    new_route_share: float = 0.06
    # Prices are in units of the cost of a typical stop.
    prize_step: float = 0.5
    firm_price: float = 10  # for leaving or waiting against the advice


WAVES = WaveSettings()

# A live plan's rounds last about a second. They gain more from many cheap steps, and from ending colder.
BRIEF = Settings(
    generation_work=1_500_000,
    timed_cold=0.08,
    warm=0.3,
    mending_heat=1.2,
    mending_effort=400,
    serving_share=0.3,
    race_share=0.2,
    timed_breadth=1,
    split_share=0.9,
    thorough_share=0.005,
    new_route_share=0.05,
)
