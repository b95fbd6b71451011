"""Which parts of the model a problem uses, so that the kernels work on no others."""

from math import inf

import numpy as np

from haulage.core.jit.rows import Array
from haulage.routing.model import LoadBasis, Objective, Problem
from haulage.routing.search.encoding.depots import DepotRows
from haulage.routing.search.encoding.geography import Geography
from haulage.routing.search.encoding.relations import RelationRows
from haulage.routing.search.encoding.stops import StopRows
from haulage.routing.search.encoding.vehicle_types import FleetRows
from haulage.routing.search.kernels import tables
from haulage.routing.search.kernels.tables import NONE

NEIGHBOURS = 64


def rules_of(
    problem: Problem,
    geography: Geography,
    rows: StopRows,
    fleet: FleetRows,
    related: RelationRows,
    dwells: Array,
    holds: Array,
    allowed: Array,
) -> tables.Rules:
    stops, vehicle_types = rows.stops, fleet.vehicle_types
    rules = tables.Rules.record(
        stops=len(stops),
        dimensions=holds.shape[1],
        neighbours=min(NEIGHBOURS, len(stops)),
        has_extremes=geography.has_extremes,
        round_trips=geography.round_trips.size and not geography.has_extremes,
        returns=rows.returns.any(),
        reloads=vehicle_types["max_reloads"].any(),
        releases=stops["release"].any() or problem.next_wave < inf,
        waves=problem.next_wave < inf,
        next_wave=problem.next_wave,
        committed=(stops["planned"] != NONE).any() or stops["rank"].any(),
        prices_loads=vehicle_types["laden_km_cost"].any() or holds["unused_cost"].any(),
        next_stop_basis=problem.load_basis is LoadBasis.NEXT_STOP,
        optional=(stops["skip_cost"] < inf).any(),
        use_all=problem.use_all_vehicles,
        fewest_vehicles=problem.objective is Objective.FEWEST_VEHICLES,
        longest_route=problem.objective is Objective.LONGEST_ROUTE,
        longest_duration=problem.objective is Objective.LONGEST_DURATION,
        tolls=geography.tolls.size,
        prices_legs=geography.tolls.size or vehicle_types["driving_cost"].any(),
        related=len(related.ties),
        mated=len(related.mates),
    )
    _note_itineraries(rules, stops, fleet, dwells)
    _note_times(rules, stops, vehicle_types)
    _note_loads(rules, stops, vehicle_types, holds)
    rules["restricted"] = (
        (stops["partner"] != NONE).any()
        or not allowed.all()
        or rules["committed"]
        or rules["related"]
        or stops["on_board"].any()
        or vehicle_types["on_the_road"].any()
        or (rules["reloads"] and len({vehicle.reload_location_ids for vehicle in problem.vehicles}) > 1)
    )
    rules["followed"] = rules["estimated"] and (rules["tried"] or rules["simulated"])
    rules["plain"] = not any(rules[name] for name in ("timed", "by_trip", "restricted", "has_extremes"))
    return rules


def note_depots(rules: tables.Rules, problem: Problem, rows: DepotRows, vehicle_types: Array) -> None:
    count, reload_places = len(rows.depots), vehicle_types["end_reload"] - vehicle_types["first_reload"]
    rules["depots"], rules["depot_flows"] = count, rows.depot_rooms.shape[1]
    rules["depots_a_route"] = min(count, 2 + reload_places.max(initial=0))
    rules["min_open"], rules["max_open"] = problem.min_open_depots, min(count, problem.max_open_depots)


def _note_itineraries(rules: tables.Rules, stops: Array, fleet: FleetRows, dwells: Array) -> None:
    vehicle_types, breaks = fleet.vehicle_types, fleet.breaks
    rules["traffic"] = (fleet.periods["ends"] < inf).any()
    rules["rides"] = (stops["max_ride"] < inf).any()
    rules["light_breaks"] = (fleet.break_loads < inf).any()
    must_unload = vehicle_types["returns_empty"] & (stops["collects"].any() | vehicle_types["has_collected"])
    has_pickups = np.isin(stops["role"], (tables.PICKUP, tables.SHIPMENT_PICKUP)).any()
    rules["trip_rules"] = must_unload.any() or (has_pickups and vehicle_types["deliveries_first"].any())
    spans = vehicle_types[["first_break", "end_break"]].tolist() if breaks["always_owed"].any() else ()
    owed = (breaks["always_owed"][first:end] for first, end in spans)
    is_beyond_summaries = (
        len(fleet.rest_rules)
        or rules["rides"]
        or rules["light_breaks"]
        or (vehicle_types["max_driving"] < inf).any()
        or any(0 < each.sum() < len(each) for each in owed)
        or (breaks["end_window"] - breaks["first_window"] > 1).any()
        or dwells["setup"].any()
        or (dwells["service"] != stops["service"][:, None]).any()
    )
    rules["simulated"] = (
        is_beyond_summaries
        or rules["traffic"]
        or rules["longest_duration"]
        or vehicle_types["overtime_cost"].any()
        or vehicle_types["service_cost"].any()
    )
    is_paid = vehicle_types["second_cost"].any() or vehicle_types["service_cost"].any()
    rules["prices_setups"] = is_paid and dwells["setup"].any()
    is_limited = len(breaks) > 2 or rules["releases"] or (vehicle_types["max_duration"] < inf).any()
    rules["tried"] = (
        is_beyond_summaries or rules["related"] or rules["trip_rules"] or (rules["simulated"] and is_limited)
    )


def _note_times(rules: tables.Rules, stops: Array, vehicle_types: Array) -> None:
    several_windows = (stops["end_window"] - stops["first_window"] > 1).any()
    soft_windows, breaks = stops["late_cost"].any(), vehicle_types["end_break"] - vehicle_types["first_break"]
    rules["several_windows"], rules["plain_windows"] = several_windows, not (several_windows or soft_windows)
    rules["breaks"] = breaks.any() and not rules["traffic"]  # in traffic, only the itinerary has them
    rules["prices_time"] = (
        soft_windows
        or vehicle_types["second_cost"].any()
        or vehicle_types["overtime_cost"].any()
        or (vehicle_types["max_duration"] < inf).any()
        or rules["longest_duration"]
        or (rules["traffic"] and vehicle_types["driving_cost"].any())
    )
    has_choices = breaks.any() or several_windows or soft_windows  # of when to do what
    is_intricate = (has_choices and rules["prices_time"]) or (breaks > 1).any()
    needs_timetable = is_intricate and not rules["simulated"]
    is_limited = (vehicle_types["max_duration"] < inf) | vehicle_types["on_the_road"] | (breaks > 1)
    rules["timetabled"] = needs_timetable and (soft_windows or is_limited.any() or rules["releases"])
    rules["surcharged"] = needs_timetable and not rules["timetabled"]
    has_deadlines = (
        (stops["closes"] < inf).any() or (vehicle_types["shift_end"] < inf).any() or rules["waves"]
    )
    rules["timed"] = (
        has_choices or has_deadlines or rules["prices_time"] or rules["prices_legs"] or rules["simulated"]
    )
    rules["estimated"] = rules["timetabled"] or soft_windows or (has_choices and rules["releases"])


def _note_loads(rules: tables.Rules, stops: Array, vehicle_types: Array, holds: Array) -> None:
    has_shipments = (stops["partner"] != NONE).any() or stops["picked_up"].any()
    rules["carries"] = rules["reloads"] and has_shipments and vehicle_types["keeps_shipments"].any()
    rules["by_leg"] = (
        rules["returns"] or (stops["role"] != tables.DELIVERY).any() or vehicle_types["laden_km_cost"].any()
    )
    rules["by_trip"] = (
        rules["by_leg"]
        or rules["prices_loads"]
        or rules["reloads"]
        or rules["dimensions"] > 1
        or holds["collected"].any()
    )
    is_kept_on_board = rules["carries"] and stops["picked_up"].any()
    rules["estimated"] |= rules["prices_loads"] or stops["rank"].any() or is_kept_on_board
