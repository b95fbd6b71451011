"""What is known of a vehicle. A fact holds all that it needs, so it can be slotted in anywhere."""

from collections.abc import Mapping
from enum import Enum, auto
from types import MappingProxyType
from typing import NamedTuple

from haulage.live.routing.pauses import Pause
from haulage.routing.model import Action, Location, Order, Problem, Step, Stop, Vehicle
from haulage.routing.steps import BREAK

Load = Mapping[str, float]
ON_TIME_SECONDS = 1.0  # callers round their times
NOWHERE = Location("")  # the start of a route that begins at its first stop


class Kind(Enum):
    """Snapshots store the names."""

    LOADED = auto()  # it left its start or a reload, with `goods`
    ARRIVED = auto()
    SERVED = auto()
    FAILED = auto()
    RESTED = auto()  # from `time` to `until`
    HELD = auto()  # it stands still from `time` to `until`
    SEEN = auto()  # at `place`
    TURNED = auto()  # it set off anew from `place`, between two visits
    FREED = auto()  # it has yet to be told where to go next
    SET_ASIDE = auto()  # `goods` still take up room, and are no longer to be delivered
    TAKEN_UP = auto()  # they are to be delivered after all
    TAKEN_OFF = auto()  # they have left a vehicle that had stopped
    LOST = auto()
    ENDED = auto()
    RESTORED = auto()


VISITS = (Kind.LOADED, Kind.SERVED, Kind.FAILED)


class Fact(NamedTuple):
    kind: Kind
    time: float  # of a visit, when the vehicle left
    step: Step = BREAK
    place: Location | None = None
    stop: Stop | None = None
    goods: Mapping[str, Load] = MappingProxyType({})  # by order id
    is_shipment: bool = False
    # Of a presumed visit, when it no longer is. Of an implied arrival, its latest. Of a turn that leaves a
    # vehicle overdue for the same reload, when that was due.
    until: float | None = None
    planned_breaks: int = 0  # so many of the vehicle's first breaks were to be over by then
    implied: bool = False  # by other facts, until its own report comes
    distance_km: float | None = None  # from the place before, if not the direct leg's
    # A visit's arrival and start of service, if they need not be inferred. When a hold-up was reported.
    times: tuple[float, ...] = ()
    return_load: Load = MappingProxyType({})  # taken back at a delivery
    planned_rests: tuple[Pause, ...] = ()  # on the way there
    hold: float | None = None  # before which the plan had it not load


class Transfer(NamedTuple):
    """The goods that a vehicle takes on and leaves at one call."""

    location_id: str
    loaded: tuple[Load, ...] = ()
    unloaded: tuple[Load, ...] = ()


def place_of(problem: Problem, location_id: str) -> Location:
    return problem.locations[problem.location_index[location_id]] if location_id else NOWHERE


def stop_fact(kind: Kind, time: float, problem: Problem, order: Order, action: Action) -> Fact:
    stop, is_shipment = order.stop(action), bool(order.pickup and order.delivery)
    place = place_of(problem, stop.location_id)
    step, goods = Step(action, order.id), {order.id: order.load}
    return Fact(kind, time, step, place, stop, goods, is_shipment, return_load=order.return_load)


def loading_fact(
    time: float, problem: Problem, vehicle: Vehicle, location_id: str, trip: tuple[Step, ...]
) -> Fact:
    orders = (problem.order_by_id[step.id] for step in trip if step.is_stop)
    return Fact(
        Kind.LOADED,
        time,
        Step(Action.RELOAD, location_id),
        place_of(problem, location_id),
        Stop(location_id, vehicle.reload_duration),
        {order.id: order.load for order in orders if not order.pickup},
    )


def is_surprise(fact: Fact, cargo: Mapping[str, Load]) -> bool:
    """A delivery of goods that the vehicle was not known to have loaded."""
    is_delivery = fact.kind in (Kind.SERVED, Kind.FAILED) and fact.step.action is Action.DELIVERY
    return is_delivery and not fact.is_shipment and fact.step.id not in cargo


def with_goods_that_were_delivered(facts: tuple[Fact, ...]) -> list[Fact]:
    """What a vehicle took to a customer, it had loaded for that trip."""
    amended, loading, loaded = list(facts), None, dict[str, Load]()
    for index, fact in enumerate(facts):
        if fact.kind is Kind.LOADED:
            loading = index
            loaded |= fact.goods
        elif loading is not None and is_surprise(fact, loaded):
            amended[loading] = amended[loading]._replace(goods={**amended[loading].goods, **fact.goods})
            loaded |= fact.goods
    return amended
