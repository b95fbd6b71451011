"""Cuts a revision down to the vehicles that have changed since another."""

from collections.abc import Iterable
from typing import Any

from haulage.v1.live_pb2 import LivePlan
from haulage.wire.values import clone


def changed_since(base: LivePlan, revision: LivePlan) -> LivePlan:
    partial, changed = clone(revision), set[str]()
    for old, new in zip(_by_vehicle(base), _by_vehicle(revision), strict=True):
        before, after = _entries(old), _entries(new)
        changed.update(id for id in before.keys() | after.keys() if before.get(id) != after.get(id))
    for entries in _by_vehicle(partial):
        for index in reversed(range(len(entries))):
            if entries[index].vehicle_id not in changed:
                del entries[index]
    partial.base_revision = base.revision
    partial.changed_vehicle_ids.extend(sorted(changed))
    return partial


def _by_vehicle(revision: LivePlan) -> list[Any]:
    return [revision.plan.routing.routes, revision.vehicles, revision.expectations]


def _entries(messages: Iterable[Any]) -> dict[str, Any]:
    return {message.vehicle_id: message for message in messages}
