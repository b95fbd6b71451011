"""The search's inner loop: ruin a part of the plan, recreate it, and keep the result or undo it."""

import math

from haulage.core.jit import inline, kernel, subkernel
from haulage.core.jit.random import below, uniform
from haulage.routing.search.kernels.depots import depots_are_broken
from haulage.routing.search.kernels.ejection import lightest_rival
from haulage.routing.search.kernels.fleet import idle_vehicle, resize
from haulage.routing.search.kernels.links import start_of, touch
from haulage.routing.search.kernels.pricing import (
    follow_touched,
    is_broken,
    is_moving,
    penalised_cost,
    reprice,
    surcharge_touched,
)
from haulage.routing.search.kernels.recreate import recreate
from haulage.routing.search.kernels.reshape import (
    add_reload,
    change_vehicle,
    drop_empty_trips,
    join_neighbour,
    move_reload,
)
from haulage.routing.search.kernels.ruin import (
    enlist,
    enlist_mates,
    enlist_rival_route,
    enlist_string,
    enlist_strings,
    remove_pending,
    sort_pending,
)
from haulage.routing.search.kernels.state import State
from haulage.routing.search.kernels.steps import breaches, keep_step, save_if_best, undo_step
from haulage.routing.search.kernels.tables import NONE, Instance

_DOWNSIZE_SHARE = 0.3  # of steps, in which ruined routes take smaller vehicles before orders return
_MENDING_SHARE = 0.6  # of the steps that reshape a route, which also ruin around the seam
_RETRY_SHARE = 0.1  # of steps, which try to mend what the plan leaves undone, when that is not the aim
_FORCING_SHARE = 0.2
_GATHERING_SHARE = 0.5
_SIDE_CHANGING_SHARE = 0.02  # of the steps that retry orders, where there are relations
_SHORT_ROUTE = 30  # stops, up to which strings do all that trading tails or reversing would
_THOROUGH_ROUTES = 40  # with more, a look at every route is rarer, so that it takes no more of the time
_SWEEP_WIDTH = 64
_BLINK, _DIVERSIFYING_BLINK = 0.01, 0.3


@inline
def _choose_seed(state: State) -> int:
    if state.step.retries and uniform(state.rng) < 0.5:
        return int(state.missing[below(state.rng, state.tally.missing)])
    # Seeds sweep along the stops' space-filling curve, so that a step finds most of its data in cache.
    state.step.sweep += 1
    return int(state.seeds[(state.step.sweep + below(state.rng, _SWEEP_WIDTH)) % state.control.seeds])


@inline
def _choose_manner(instance: Instance, state: State) -> bool:
    """Draws how to recreate. A diversifying step trusts no rule of thumb, so that any plan can be met."""
    control, step = state.control, state.step
    diversifies = uniform(state.rng) < control.diversifying_share
    step.blink = _DIVERSIFYING_BLINK if diversifies else _BLINK
    step.unchecked = diversifies and uniform(state.rng) < 0.5
    step.thorough = uniform(state.rng) * max(1, state.tally.busy / _THOROUGH_ROUTES) < control.thorough_share
    step.new_routes = uniform(state.rng) < control.new_route_share
    step.retries = state.tally.missing > 0 and (control.weighs_absences or uniform(state.rng) < _RETRY_SHARE)
    step.discount = step.forced = 0
    step.close_km = control.close_km if uniform(state.rng) < control.cluster_share else -1.0
    step.follows = instance.rules.followed | diversifies
    step.gathers = instance.rules.mated and uniform(state.rng) < _GATHERING_SHARE
    if instance.rules.optional and uniform(state.rng) < _FORCING_SHARE:
        step.forced = 1 + below(state.rng, 2 * control.removals * uniform(state.rng))
    return bool(diversifies)


@subkernel
def _stir_idle_vehicle(instance: Instance, state: State) -> None:
    """Brings one into an unchecked step. One on the road may do better to go home by way of a depot."""
    number = below(state.rng, len(instance.vehicle_types))
    vehicle_type, vehicle = instance.vehicle_types[number], idle_vehicle(instance, state, number)
    if vehicle != NONE:
        touch(state, vehicle)
        drop_empty_trips(instance, state, vehicle)
        if vehicle_type.on_the_road and uniform(state.rng) < 0.3:
            add_reload(instance, state, start_of(instance, vehicle))
    state.step.unchecked = state.step.touched > 0


@inline
def _reshape(instance: Instance, state: State, seed: int, mends: bool) -> None:
    """Now and then, makes a larger change to the seed's route than strings would."""
    control, route = state.control, state.routes[state.links[seed].route]
    if route.size > _SHORT_ROUTE and uniform(state.rng) < control.tail_share:
        join_neighbour(instance, state, seed, mends)
    elif uniform(state.rng) < control.vehicle_share:
        change_vehicle(instance, state, seed)
    elif uniform(state.rng) < control.reload_share:
        move_reload(instance, state, seed)
    elif uniform(state.rng) < control.route_share and route.size < control.long_route:
        enlist_string(instance, state, seed, route.size + route.reloads, 0)


@inline
def _eject(instance: Instance, state: State) -> bool:
    """Enlists an order that is left out and one that can make way for it, if there is one."""
    stop = state.missing[below(state.rng, state.tally.missing)]
    rival = lightest_rival(instance, state, stop)
    if rival != NONE:
        enlist(instance, state, stop)
        enlist(instance, state, rival)
    return rival != NONE


@inline
def _choose_ruin(instance: Instance, state: State) -> None:
    if instance.rules.related and state.step.retries and uniform(state.rng) < _SIDE_CHANGING_SHARE:
        enlist_rival_route(instance, state)
        return
    seed, mends = _choose_seed(state), uniform(state.rng) < _MENDING_SHARE
    if state.links[seed].route != NONE:
        _reshape(instance, state, seed, mends)
    if mends or state.step.changes == 0:
        enlist_strings(instance, state, seed)
        if state.step.retries and not state.control.weighs_absences:
            enlist(instance, state, state.missing[below(state.rng, state.tally.missing)])


@subkernel
def _ruin(instance: Instance, state: State, diversifies: bool) -> None:
    ejects = (
        state.step.retries
        and state.control.weighs_absences
        and uniform(state.rng) < state.control.ejection_share
        and _eject(instance, state)
    )
    if not ejects:
        _choose_ruin(instance, state)
    if state.step.gathers:
        enlist_mates(instance, state)
    state.step.orderly = not (state.step.changes or state.step.unchecked or instance.rules.reloads)
    remove_pending(instance, state)
    if not ejects:
        sort_pending(instance, state)
    if state.step.unchecked:
        _stir_idle_vehicle(instance, state)
    for index in range(state.step.touched):
        route = state.routes[state.touched[index]]
        if route.reloads and not (diversifies and is_moving(instance, route)):
            drop_empty_trips(instance, state, state.touched[index])
        reprice(instance, state, state.touched[index])


@subkernel
def _resize_touched(instance: Instance, state: State) -> None:
    for index in range(state.step.touched):
        resize(instance, state, state.touched[index])


@subkernel
def _compare(instance: Instance, state: State) -> tuple[int, float, bool]:
    """The step's change in what outranks cost (by its sign) and in cost, and whether it broke a route."""
    step, breached, moving, cost, broken = state.step, 0, 0, state.step.skipped, False
    for index in range(step.touched):
        route, original = state.routes[state.touched[index]], state.originals[index]
        cost += penalised_cost(instance, state, route) - penalised_cost(instance, state, original)
        breached += breaches(instance, route) - breaches(instance, original)
        moving += is_moving(instance, route) - is_moving(instance, original)
        broken |= is_broken(route)
    if instance.rules.depots:
        cost += state.tally.opening - step.opening
        broken |= depots_are_broken(state)
    if state.control.weighs_absences:
        return breached, cost + step.absences, broken
    return breached or int(step.absences) or moving * instance.rules.fewest_vehicles, cost, broken


@subkernel
def _hoped_for(state: State) -> float:
    """Estimates keep the cost of a route's rests and breaks, some of which the step may turn out to spare."""
    hidden = 0.0
    for index in range(state.step.touched):
        hidden += max(0.0, state.routes[state.touched[index]].surcharge)
    return hidden * uniform(state.rng) ** 4


@inline
def _try_step(instance: Instance, state: State, threshold: float) -> bool:
    diversifies, state.step.opening = _choose_manner(instance, state), state.tally.opening
    _ruin(instance, state, diversifies)
    if state.control.resizes and uniform(state.rng) < _DOWNSIZE_SHARE:
        _resize_touched(instance, state)
    rank, cost, broken = _compare(instance, state)
    if broken and not diversifies:
        return False
    # An insertion seldom saves anything, so a step that has passed the threshold can be given up.
    may_mend = state.tally.breaches > 0 and (diversifies or uniform(state.rng) < _RETRY_SHARE)
    may_gain = diversifies or may_mend or rank < 0
    allowance = math.inf if may_gain or instance.rules.prices_loads else threshold - cost
    if instance.rules.simulated and not state.step.follows:
        allowance += _hoped_for(state)
    if not recreate(instance, state, allowance, may_mend):
        return False
    if state.control.resizes and not diversifies:
        _resize_touched(instance, state)
    surcharge_touched(instance, state)
    follow_touched(instance, state)
    rank, cost, broken = _compare(instance, state)
    return not broken and (rank < 0 or (rank == 0 and cost <= threshold))


@kernel
def anneal(instance: Instance, state: State, work: int, hot: float, cold: float) -> int:
    """Takes steps until it has done so much work, cooling from one temperature to the other. Counts them."""
    tally, steps = state.tally, 0
    tally.work = 0
    while tally.work < work:
        temperature = hot + (cold - hot) * tally.work / work
        if _try_step(instance, state, -temperature * math.log(1 - uniform(state.rng))):
            keep_step(instance, state)
            save_if_best(instance, state)
        else:
            undo_step(instance, state)
        if state.control.weighs_absences and tally.missing:
            state.orders[state.missing[below(state.rng, tally.missing)]].absences += 1
        steps += 1
        tally.work += 200
    return steps
