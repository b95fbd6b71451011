"""Closes and reopens lanes.

A listed lane takes the place of the one that a rule would make. So a rule's lane is closed by listing it,
with nothing but its ends, its mode and `closed`, and is reopened by taking that entry out again.
"""

from math import inf

from haulage.core.diagnostics import refuse
from haulage.live.network.site_events import IsNewer
from haulage.live.network.state import NetworkState
from haulage.network.validation import MOST_LANES
from haulage.v1.live_pb2 import LaneChange
from haulage.v1.network_pb2 import Lane


def set_lane(state: NetworkState, change: LaneChange, is_newer: IsNewer) -> NetworkState:
    """Returns the state that it has edited, which may be a copy."""
    ends, table = (change.from_site_id, change.to_site_id), state.network.lane_table
    places = state.place(ends[0], "set_lane"), state.place(ends[1], "set_lane")
    in_model, listed = state.lanes_between(*places), {lane.mode: lane for lane in state.listed[ends]}
    rows = {table.modes[row] if table.modes else "": row for row in state.table_rows(*places)}
    modes = [mode for mode in _modes(change, {*in_model, *listed, *rows}) if not is_newer(mode)]
    by_rule = [mode for mode in modes if mode not in listed and mode not in rows]
    bars = [mode for mode in modes if mode in listed and _bars_a_rule(state, listed[mode], places)]

    if _needs_reading(state, places, len(by_rule)) if change.closed else bars:
        state = state.unread_copy()
        listed, table = {lane.mode: lane for lane in state.listed[ends]}, state.network.lane_table
    for mode in modes:
        if mode in rows:
            table.closed.extend([False] * (len(table.from_site_ids) - len(table.closed)))
            table.closed[rows[mode]] = change.closed
        elif mode in by_rule and not change.closed:
            continue  # if it is closed, that is by its rule's own terms
        elif mode in by_rule:
            lane = state.network.lanes.add(from_site_id=ends[0], to_site_id=ends[1], mode=mode, closed=True)
            state.listed[ends].append(lane)
        elif mode in bars and not change.closed:
            state.network.lanes.remove(listed[mode])
            vars(state).pop("listed", None)
        elif mode not in bars:
            listed[mode].closed = change.closed
            if _bars_a_rule(state, listed[mode], places):  # but it is a free lane, and must come back as one
                listed[mode].capacity = inf
        if mode in in_model:
            state.patches.closed |= dict.fromkeys(in_model[mode].tolist(), change.closed)
    return state


def _modes(change: LaneChange, known: set[str]) -> list[str]:
    words = f"there is no lane from {change.from_site_id!r} to {change.to_site_id!r}"
    if not known:
        refuse("UNKNOWN_ID", "set_lane", words)
    if not change.HasField("mode"):
        return sorted(known)
    if change.mode not in known:
        choices = ", ".join(map(repr, sorted(known)))
        refuse(
            "UNKNOWN_ID", "set_lane.mode", f"{words} with the mode {change.mode!r}; the modes are {choices}"
        )
    return [change.mode]


def _bars_a_rule(state: NetworkState, lane: Lane, places: tuple[int, int]) -> bool:
    sender, receiver = (
        {"", site.id, *site.group_ids} for site in (state.network.sites[place] for place in places)
    )
    is_bare = lane == Lane(
        from_site_id=lane.from_site_id, to_site_id=lane.to_site_id, mode=lane.mode, closed=True
    )
    return is_bare and any(
        rule.terms.mode == lane.mode and rule.from_group_id in sender and rule.to_group_id in receiver
        for rule in state.network.lane_rules
    )


def _needs_reading(state: NetworkState, places: tuple[int, int], more_listed: int) -> bool:
    """A movable site must keep a rule's lane, and must not bring along the one that is closed."""
    network = state.network
    count = len(network.lanes) + len(network.lane_table.from_site_ids) + more_listed
    return bool(more_listed) and (count > MOST_LANES or any(network.sites[at].movable for at in places))
