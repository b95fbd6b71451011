"""What one vehicle of a live plan has done, what it carries, and where it is going."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import takewhile

from haulage.routing.evaluation import price_route
from haulage.routing.model import Action, Problem, Step, Vehicle, Window
from haulage.routing.results import Visit
from haulage.routing.schedule import Times


def split_after_next_place(steps: tuple[Step, ...]) -> tuple[tuple[Step, ...], tuple[Step, ...]]:
    """The next stop or reload with the breaks before it, and the rest."""
    count = next((index + 1 for index, step in enumerate(steps) if step.action is not Action.BREAK), 0)
    return steps[:count], steps[count:]


def first_trip(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    return tuple(takewhile(lambda step: step.action is not Action.RELOAD, steps))


@dataclass(frozen=True)
class Journey:
    place_id: str  # where it was last known to be
    time: float  # and when
    start: Times | None = None  # None if it was lost before it left
    start_load: Mapping[str, float] = field(default_factory=dict)
    done: tuple[Visit, ...] = ()
    heading: tuple[Step, ...] = ()  # the stop that it is driving to, after any breaks on the way
    driven_km: float = 0.0  # since its last visit
    on_board: frozenset[str] = frozenset()  # orders that it has yet to deliver
    collected: Mapping[str, float] = field(default_factory=dict)  # pickups and cancelled orders
    served: frozenset[str] = frozenset()
    lost: bool = False

    @property
    def distance_km(self) -> float:
        return math.fsum(visit.distance_km for visit in self.done) + self.driven_km

    def is_heading_to(self, order_id: str) -> bool:
        return bool(self.heading) and self.heading[-1].id == order_id

    def load(self, problem: Problem) -> dict[str, float]:
        loads = [self.collected, *(problem.order_by_id[id].load for id in self.on_board)]
        return {name: math.fsum(load.get(name, 0.0) for load in loads) for name in problem.dimensions}

    def loaded_for(self, problem: Problem, steps: tuple[Step, ...]) -> "Journey":
        """It unloads all but shipments, and takes the deliveries of the first trip among `steps`."""
        orders = problem.order_by_id
        shipments = {id for id in self.on_board if orders[id].pickup}
        deliveries = {step.id for step in first_trip(steps) if step.is_stop and not orders[step.id].pickup}
        return replace(self, on_board=frozenset(shipments | deliveries), collected={})

    def carrying(self, load: Mapping[str, float]) -> "Journey":
        more = {name: self.collected.get(name, 0.0) + amount for name, amount in load.items()}
        return replace(self, collected={**self.collected, **more})

    def after(self, problem: Problem, visits: Iterable[Visit]) -> "Journey":
        journey = self
        for visit in visits:
            action, id = visit.step
            if action is not Action.BREAK:
                visit = visit._replace(distance_km=visit.distance_km + journey.driven_km)
                journey = replace(journey, place_id=visit.location_id, driven_km=0.0)
            if action is Action.PICKUP and problem.order_by_id[id].delivery:
                journey = replace(journey, on_board=journey.on_board | {id})
            elif action is Action.PICKUP:
                journey = replace(
                    journey.carrying(problem.order_by_id[id].load), served=journey.served | {id}
                )
            elif action is Action.DELIVERY:
                journey = replace(journey, on_board=journey.on_board - {id}, served=journey.served | {id})
            visit = visit._replace(load=journey.load(problem))
            journey = replace(journey, done=(*journey.done, visit), time=visit.times.departure)
        return journey

    def project(self, problem: Problem, vehicle: Vehicle, steps: tuple[Step, ...]) -> list[Visit]:
        """When it would do these steps, if they were its next. Their loads are not yet right."""
        return price_route(problem, replace(self.as_vehicle(vehicle), end_location_id=None), steps).visits

    def ahead(self, problem: Problem, vehicle: Vehicle) -> "Journey":
        """As it will be on leaving the stop that it is driving to."""
        if not self.heading:
            return self
        return replace(self.after(problem, self.project(problem, vehicle, self.heading)), heading=())

    def as_vehicle(self, vehicle: Vehicle, not_before: float = -math.inf) -> Vehicle:
        """A vehicle that starts here, with what is left of the real one's limits."""
        assert self.start
        actions = [visit.step.action for visit in self.done]
        rested = max(
            (visit.times.start for visit in self.done if visit.step.action is Action.BREAK), default=-math.inf
        )
        return replace(
            vehicle,
            start_location_id=self.place_id,
            shift=Window(
                max(self.time, not_before), min(vehicle.shift.end, self.start.start + vehicle.max_duration)
            ),
            loading_duration=0.0,
            breaks=tuple(rest for rest in vehicle.breaks if rest.window.start > rested),
            max_reloads=max(0, vehicle.max_reloads - actions.count(Action.RELOAD)),
            max_stops=max(
                0, vehicle.max_stops - actions.count(Action.PICKUP) - actions.count(Action.DELIVERY)
            ),
            max_distance_km=max(0.0, vehicle.max_distance_km - self.distance_km),
            max_duration=math.inf,
            fixed_cost=0.0,
            on_the_road=True,
            collected_load=self.collected,
        )
