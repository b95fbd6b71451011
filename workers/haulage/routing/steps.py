"""Cuts of a route's steps."""

from collections.abc import Container, Iterable
from itertools import takewhile

from haulage.routing.model import Action, Step

Steps = tuple[Step, ...]

BREAK = Step(Action.BREAK)
_STOPS = (Action.PICKUP, Action.DELIVERY)


def first_trip(steps: Steps) -> Steps:
    return tuple(takewhile(lambda step: step.action is not Action.RELOAD, steps))


def split_at_reload(steps: Steps) -> tuple[Steps, Step | None, Steps]:
    trip = first_trip(steps)
    return trip, steps[len(trip)] if len(trip) < len(steps) else None, steps[len(trip) + 1 :]


def without_breaks(steps: Steps) -> Steps:
    return tuple(step for step in steps if step != BREAK) if BREAK in steps else steps


def next_place(steps: Steps) -> Step | None:
    """The next stop or reload."""
    return next((step for step in steps if step != BREAK), None)


def breaks_before(steps: Steps, step: Step | None) -> int:
    """All of them, if the step is not among the steps."""
    return steps[: steps.index(step) if step in steps else None].count(BREAK)


def with_breaks_of(planned: Steps, steps: Steps) -> Steps:
    """Steps that name no break get the planned ones, each before the visit that followed it."""
    if BREAK in steps:
        return steps
    result, first = list(steps), 0
    for at in (at for at, step in enumerate(planned) if step == BREAK):
        following = next_place(planned[at:])
        if following is None or following in result[first:]:
            first = result.index(following, first) if following else len(result)
            result.insert(first, BREAK)
    return tuple(result)


def is_tail(part: Steps, steps: Steps) -> bool:
    return part == steps[len(steps) - len(part) :]


def without_first(steps: Steps, unwanted: Step, count: int = 1) -> Steps:
    kept = list(steps)
    for _ in range(min(count, steps.count(unwanted))):
        kept.remove(unwanted)
    return tuple(kept)


def without_orders(steps: Steps, order_ids: Container[str]) -> Steps:
    return tuple(step for step in steps if not (step.id in order_ids and step.is_stop))


def without_empty_trips(steps: Steps) -> Steps:
    """Drops each reload that no stop follows."""
    kept: list[Step] = []
    has_stop = False
    for step in reversed(steps):
        if has_stop or step.action is not Action.RELOAD:
            kept.append(step)
        has_stop = step.is_stop or (has_stop and step == BREAK)
    return tuple(reversed(kept))


def order_ids(steps: Iterable[Step]) -> list[str]:
    """A shipment's comes twice."""
    return [id for action, id in steps if action in _STOPS]
