"""Makes the revisions of a watch with `changed_routes_only` whole again."""

from typing import Any

from haulage.v1.live_pb2 import LivePlan
from haulage.wire.values import clone


def merge_revision(previous: LivePlan | None, revision: LivePlan) -> LivePlan:
    """The whole of `revision`, given the whole one before it. Neither is changed.

        plan = None
        for revision in client.watch_live_plan(id, changed_routes_only=True):
            plan = merge_revision(plan, revision)

    A whole revision, with which every stream starts or resumes, is returned as it is. Vehicles may come in
    another order than the server's in `routes`, `vehicles` and `expectations`, so find them by their ids.
    """
    if not revision.base_revision:
        return revision
    if (
        previous is None
        or previous.base_revision
        or (previous.id, previous.revision) != (revision.id, revision.base_revision)
    ):
        raise ValueError(f"revision {revision.revision} needs the whole of revision {revision.base_revision}")
    whole, changed = clone(revision), set(revision.changed_vehicle_ids)
    for old, new in zip(_by_vehicle(previous), _by_vehicle(whole), strict=True):
        if not old:  # to touch a network plan's routes would make it a routing plan
            continue
        places = {entry.vehicle_id: at for at, entry in enumerate(old)}
        new.extend(entry for entry in old if entry.vehicle_id not in changed)
        new.sort(key=lambda entry, places=places: places.get(entry.vehicle_id, len(places)))
    whole.ClearField("base_revision")
    whole.ClearField("changed_vehicle_ids")
    return whole


def _by_vehicle(revision: LivePlan) -> list[Any]:
    return [revision.plan.routing.routes, revision.vehicles, revision.expectations]
