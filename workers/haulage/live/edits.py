"""When each thing was last edited, so that an edit which arrives after a later one changes nothing."""

import math

from haulage.v1.live_pb2 import Event


class EditTimes(dict[str, int]):
    """Nanoseconds of Unix time, by subject."""

    def overtake(self, event: Event) -> bool:
        if not event.HasField("time"):
            return False
        time = event.time.ToNanoseconds()
        return any(time < self.get(subject, time) for subject in _subjects(event)[0])

    def since(self, event: Event) -> frozenset[str]:
        """The subjects that were edited after the event's time."""
        time = event.time.ToNanoseconds() if event.HasField("time") else math.inf
        return frozenset(subject for subject, edited in self.items() if edited > time)

    def has_newer_part(self, event: Event, part: str) -> bool:
        """Whether one period or mode of what a network's event edits was edited after the event's time."""
        if not event.HasField("time"):
            return False
        time = event.time.ToNanoseconds()
        return time < self.get(_part_of(_network_subject(event)[0], part), time)

    def note(self, event: Event, clock: int | None) -> None:
        """An edit without a time was made at the clock."""
        time = event.time.ToNanoseconds() if event.HasField("time") else clock
        for subject in _subjects(event)[1]:
            if time is None:
                self.pop(subject, None)
            else:
                self[subject] = time
        if event.move_clock.force and time is not None:
            self.update({subject: time for subject, edited in self.items() if edited > time})


def pin_of(order_id: str) -> str:
    return f"pin {order_id}"


def lock_of(vehicle_id: str) -> str:
    return f"lock {vehicle_id}"


def _subjects(event: Event) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Those whose later edits overtake the event, and those that it edits."""
    match kind := event.WhichOneof("kind"):
        case "add_order" | "accept_quote":
            id = (event.add_order if kind == "add_order" else event.accept_quote.details).order.id
            return (f"cancelled {id}",), (f"added {id}", f"order {id}")
        case "change_order":
            id = event.change_order.order.id
            return (f"order {id}", f"cancelled {id}"), (f"order {id}",)
        case "cancel_order_id":  # a later change does not bring it back, but being added again does
            return (f"added {event.cancel_order_id}",), (f"cancelled {event.cancel_order_id}",)
        case "pin_order" | "unpin_order_id":
            subject = pin_of(event.pin_order.order_id or event.unpin_order_id)
        case "lock_route" | "unlock_vehicle_id":
            subject = lock_of(event.lock_route.vehicle_id or event.unlock_vehicle_id)
        case "report_position":
            subject = f"position {event.report_position.vehicle_id}"
        case "change_shift":
            subject = f"shift {event.change_shift.vehicle_id}"
        case "change_relations":
            relations = (*event.change_relations.add, *event.change_relations.remove)
            subjects = tuple(f"relation {each.kind} {list(each.members)}" for each in relations)
            return subjects, subjects
        case "set_traffic":
            subject = "traffic"
        case "set_waves":
            subject = "waves"
        case "set_demand" | "set_supply" | "set_site" | "set_lane":
            subject, part = _network_subject(event)
            if part is not None:
                return (subject, _part_of(subject, part)), (_part_of(subject, part),)
        case _:
            return (), ()
    return (subject,), (subject,)


def _network_subject(event: Event) -> tuple[str, str | None]:
    """Also the period or the mode, if the event is for only one."""
    if (kind := event.WhichOneof("kind")) == "set_lane":
        lane = event.set_lane
        return f"lane {(lane.from_site_id, lane.to_site_id)}", lane.mode if lane.HasField("mode") else None
    change = getattr(event, str(kind))
    subject = (
        f"site {change.site_id}" if kind == "set_site" else f"{kind} {(change.site_id, change.product_id)}"
    )
    return subject, change.period_id or None


def _part_of(subject: str, part: str) -> str:
    return f"part {(subject, part)}"
