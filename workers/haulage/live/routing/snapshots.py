"""Saves the state of a live routing plan, and restores it."""

import math

from haulage.live.routing.driving import Traffic
from haulage.live.routing.facts import Fact, Kind
from haulage.live.routing.journey import Journey
from haulage.live.routing.state import RoutingState
from haulage.live.routing.wave_events import hold_for_wave
from haulage.live.routing.waves import Waves, wave_to_proto
from haulage.roads.osrm import profile_of
from haulage.v1 import records_pb2 as pb
from haulage.wire.routing import location_from_proto, location_to_proto, write_stop
from haulage.wire.routing_plans import bare_visit, step_of, write_visit
from haulage.wire.values import clone, set_seconds


def save(state: RoutingState, snapshot: pb.Snapshot) -> None:
    """Road matrices are left to the record's tables."""
    problem, origin = snapshot.spec.problem.routing, state.problem.origin
    state.write_problem(problem)
    for matrix in state.problem.matrices:
        if not profile_of(matrix):
            saved = problem.matrices.add(id=matrix.id, distance_km=matrix.distance_km.ravel().tolist())
            if matrix.duration_seconds is not None:
                saved.duration_seconds.extend(matrix.duration_seconds.ravel().tolist())
            for start, cells in matrix.periods:
                set_seconds(
                    saved.periods.add(duration_seconds=cells.ravel().tolist()).start_time, start, origin
                )
            if matrix.cost is not None:
                saved.cost.extend(matrix.cost.ravel().tolist())
            saved.use_diagonal = matrix.use_diagonal
    if state.clock > -math.inf:
        snapshot.clock.FromNanoseconds(int(origin) * 10**9 + round(state.clock * 1e9))
    snapshot.undated = state.is_undated
    _save_waves(state.waves, snapshot, origin)
    snapshot.pins.update(state.pins)
    snapshot.part_units.update(state.units)
    snapshot.cancelled_orders.extend(state.cancelled.values())
    snapshot.failed_order_ids.extend(sorted(state.failed))
    snapshot.promised_order_ids.extend(sorted(state.promised))
    snapshot.traffic_times.extend(time for time, _ in state.traffic.changes)
    snapshot.traffic_factors.extend(factor for _, factor in state.traffic.changes)
    for id, journey in state.journeys.items():
        record = snapshot.vehicles.add(vehicle_id=id, planned_start=state.planned_starts.get(id))
        for fact in journey.facts:
            _save_fact(record.facts.add(), fact, origin)
        for until, steps in state.former_routes.get(id, ()):
            record.former_routes.add(until=until, visits=map(bare_visit, steps))
        if id in state.locks:
            record.lock.vehicle_id = id
            record.lock.visits.extend(map(bare_visit, state.locks[id]))
        if journey.start or journey.stopped:
            _sum_up(snapshot.journeys.add(), state, id)


def restore(state: RoutingState, record: pb.PlanRecord) -> None:
    """Onto the state of the snapshot's problem."""
    snapshot = record.snapshot
    if snapshot.HasField("clock"):
        state.clock = state.reader.time(snapshot.clock)
    state.is_undated, state.pins = snapshot.undated, dict(snapshot.pins)
    state.units = dict(snapshot.part_units)
    if snapshot.HasField("last_dispatch_time"):
        last, released = state.reader.time(snapshot.last_dispatch_time), dict(snapshot.release_times)
        state.waves = state.waves._replace(last_dispatch=last, release_times=released)
    state.cancelled = {order.id: clone(order) for order in snapshot.cancelled_orders}
    state.failed, state.promised = (
        frozenset(snapshot.failed_order_ids),
        frozenset(snapshot.promised_order_ids),
    )
    state.traffic = Traffic(tuple(zip(snapshot.traffic_times, snapshot.traffic_factors, strict=True)))
    for saved in snapshot.vehicles:
        id = saved.vehicle_id
        state.journeys[id] = Journey.of(
            state.driving(id), (_restored_fact(state, each) for each in saved.facts)
        )
        if former := tuple((each.until, tuple(map(step_of, each.visits))) for each in saved.former_routes):
            state.former_routes[id] = former
        if saved.HasField("planned_start"):
            state.planned_starts[id] = saved.planned_start
        if saved.HasField("lock"):
            state.locks[id] = tuple(map(step_of, saved.lock.visits))
    for route in record.live_plan.plan.routing.routes:
        done = len(state.journeys[route.vehicle_id].done)
        state.routes[route.vehicle_id] = tuple(map(step_of, route.visits[done:]))
    hold_for_wave(state)


def _save_waves(waves: Waves, snapshot: pb.Snapshot, origin: float) -> None:
    snapshot.spec.waves.extend(wave_to_proto(wave, origin) for wave in waves.all)
    if waves.forecast.past_orders:
        snapshot.spec.forecast.CopyFrom(waves.forecast)
    if waves.last_dispatch > -math.inf:
        set_seconds(snapshot.last_dispatch_time, waves.last_dispatch, origin)
        snapshot.release_times.update(waves.release_times)


def _save_fact(saved: pb.Fact, fact: Fact, origin: float) -> None:
    saved.MergeFrom(
        pb.Fact(
            kind=fact.kind.name,
            time=fact.time,
            visit=bare_visit(fact.step),
            place=location_to_proto(fact.place) if fact.place else None,
            shipment=fact.is_shipment,
            until=fact.until,
            planned_breaks=fact.planned_breaks,
            implied=fact.implied,
            distance_km=fact.distance_km,
            times=fact.times,
            return_load=fact.return_load,
            planned_rests=[time for rest in fact.planned_rests for time in rest],
            hold=fact.hold,
        )
    )
    if fact.stop:
        write_stop(saved.stop, fact.stop, origin)
    for id, load in fact.goods.items():
        saved.goods.add(id=id).load.update(load)


def _restored_fact(state: RoutingState, saved: pb.Fact) -> Fact:
    return Fact(
        Kind[saved.kind],
        saved.time,
        step_of(saved.visit),
        location_from_proto(saved.place) if saved.HasField("place") else None,
        state.reader.stop(saved.stop) if saved.HasField("stop") else None,
        {order.id: dict(order.load) for order in saved.goods},
        saved.shipment,
        saved.until if saved.HasField("until") else None,
        saved.planned_breaks,
        saved.implied,
        saved.distance_km if saved.HasField("distance_km") else None,
        tuple(saved.times),
        dict(saved.return_load),
        tuple(zip(saved.planned_rests[::2], saved.planned_rests[1::2], strict=True)),
        saved.hold if saved.HasField("hold") else None,
    )


def _sum_up(saved: pb.Journey, state: RoutingState, vehicle_id: str) -> None:
    """For those who read the topic. A worker needs only the facts."""
    journey, origin = state.journeys[vehicle_id], state.problem.origin
    saved.done.vehicle_id, saved.driven_km, saved.lost = vehicle_id, journey.driven_km, journey.is_lost
    if journey.start:
        set_seconds(saved.done.start_time, journey.start.start, origin)
        set_seconds(saved.done.departure_time, journey.start.departure, origin)
    saved.done.start_load.update(journey.start_load)
    for visit in journey.done:
        write_visit(saved.done.visits.add(), visit, origin)
    if heading := state.heading(vehicle_id):
        saved.heading.append(bare_visit(heading))
    saved.place.CopyFrom(location_to_proto(journey.place))
    set_seconds(saved.time, max(journey.time, 0.0), origin)
    saved.on_board_order_ids.extend(sorted(journey.undelivered))
    saved.served_order_ids.extend(sorted(journey.served))
    for id in journey.cargo.keys() - journey.on_board:
        for name, amount in journey.cargo[id].items():
            saved.collected_load[name] += amount
