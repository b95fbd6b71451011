"""Sizes the arrays of one thread's state."""

import math
from typing import cast

import numpy as np

from haulage.core.jit.rows import Table
from haulage.routing.search.kernels import state as rows
from haulage.routing.search.kernels.itinerary.tables import Call, Clock, Meeting, Timing
from haulage.routing.search.kernels.tables import Instance, RestRule
from haulage.routing.search.kernels.timetable import LABELS_PER_NODE

_SHORTLIST, _TRIED_SHORTLIST = 16, 4  # what has been tried on an itinerary is seldom false


def new_state(instance: Instance, control: rows.Control, spare_reloads: int) -> rows.State:
    rules, vehicle_types = instance.rules, instance.vehicle_types
    stops, vehicles = len(instance.stops), int(vehicle_types["vehicles"].sum())
    on_the_road = int(vehicle_types["vehicles"][vehicle_types["on_the_road"]].sum())
    reloads = spare_reloads + (2 * stops + on_the_road + 2) * rules["reloads"]
    nodes = stops + 2 * vehicles + reloads
    calls = (stops + reloads + 5) * (rules["tried"] | rules["simulated"])
    breaks = int((vehicle_types["end_break"] - vehicle_types["first_break"]).max(initial=0)) + 1
    rest_rules = int((vehicle_types["end_rule"] - vehicle_types["first_rule"]).max(initial=0))

    def numbers(count: int) -> Table[int]:
        return cast(Table[int], np.zeros(count, np.int32))

    state = rows.State(
        control=control,
        tally=rows.Tally.record(),
        rng=np.zeros(1, np.uint64),
        step=rows.Step.record(),
        links=rows.Link.zeros(nodes),
        times=rows.Times.zeros(nodes),
        rests=rows.Rest.zeros(nodes * rules["breaks"]),
        loads=rows.Load.zeros(nodes, rules["dimensions"]),
        routes=rows.Route.zeros(vehicles),
        notes=rows.Note.zeros(vehicles),
        fleet=rows.Fleet.zeros(len(vehicle_types)),
        roster=numbers(vehicles),
        orders=rows.Order.zeros(stops),
        missing=numbers(stops + 1),
        seeds=numbers(stops),
        best_score=rows.Score.record(),
        best_links=rows.Link.zeros(nodes),
        unsaved=numbers(vehicles),
        touched=numbers(vehicles),
        originals=rows.Route.zeros(vehicles),
        # Half is ample for a step to reshape, ruin and recreate. Resizing stops at the other half.
        changes=rows.Change.zeros(16 * (stops + reloads) + 4096),
        pending=numbers(stops),
        keys=cast(Table[float], np.zeros(stops)),
        insertions=rows.Insertion.zeros(_TRIED_SHORTLIST if rules["tried"] else _SHORTLIST),
        labels=rows.Label.zeros(
            (stops + reloads + 3) * LABELS_PER_NODE * (rules["timetabled"] | rules["surcharged"])
        ),
        candidates=numbers(stops + rules["neighbours"]),
        gaps=numbers(stops),
        nodes=numbers(nodes),
        positions=rows.Position.zeros(2 * nodes),
        timing=Timing.record(),
        calls=Call.zeros(calls),
        call_of=numbers(calls),
        call_loads=cast(Table[float], np.zeros((calls * rules["light_breaks"], rules["dimensions"]))),
        rest_rules=RestRule.zeros(rest_rules),
        clocks=Clock.zeros(1 + 2 * breaks),
        hours=cast(Table[complex], np.zeros((1 + 2 * breaks, rest_rules), np.complex128)),
        break_counts=cast(Table[int], np.zeros((calls, breaks), np.int32)),
        meetings=Meeting.zeros(len(instance.relations)),
        trips=rows.Trip.zeros(nodes * rules["waves"]),
        depot_uses=rows.DepotUse.zeros(len(instance.depots)),
        depot_loads=cast(Table[float], np.zeros(instance.depot_rooms.shape)),
        entries=cast(Table[int], np.zeros((vehicles, rules["depots_a_route"]), np.int32)),
        entry_loads=cast(Table[float], np.zeros((vehicles, rules["depots_a_route"], rules["depot_flows"]))),
    )
    state.depot_uses["is_barred"] = instance.depots["is_closed"]
    state.links["place"][:stops] = instance.stops["place"]
    state.times["arrive_by"] = math.inf
    state.routes["vehicle_type"] = np.repeat(np.arange(len(vehicle_types)), vehicle_types["vehicles"])
    return state
