"""Makes the lanes that a problem's rules describe."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

import numpy as np

from haulage.network import validation
from haulage.network.blanks import joined_lanes, new_lanes
from haulage.network.distances import positions_of, priced, straight_km
from haulage.network.model import Floats, Indices, Lanes, Problem, Rule
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.fields import FIELD, Fields, listed
from haulage.wire.network.groups import Members
from haulage.wire.network.lanes import Context, LaneReader, TimelessLanes

_PAIRS_AT_ONCE = 250_000


def add_lanes_by_rule(
    messages: Sequence[pb.LaneRule],
    problem: Problem,
    lanes: TimelessLanes,
    members: Members,
    context: Context,
) -> tuple[tuple[Rule, ...], TimelessLanes]:
    """`problem` need not have its lanes yet."""
    findings = context.findings
    if len(messages) > validation.MOST_RULES:
        findings.error(
            "TOO_MANY", f"{FIELD}.lane_rules", f"may have at most {validation.MOST_RULES:,} entries"
        )
        return (), lanes
    rules, terms = _read_rules(messages, context)
    ends = [_ends(message, at, problem, members, context) for at, message in enumerate(messages)]
    if (pairs := sum(len(senders) * len(receivers) for senders, receivers in ends)) > validation.MOST_PAIRS:
        words = f"would measure {pairs:,} pairs of sites; the limit is {validation.MOST_PAIRS:,}"
        findings.error("TOO_MANY", f"{FIELD}.lane_rules", words)
    if findings.errors:
        return rules, lanes
    parts, leads, count = [lanes.lanes], [lanes.lead], len(lanes.lead)
    for at, rule in enumerate(rules):
        found = []
        for part in _pairs(problem, *ends[at], rule, messages[at].nearest_count):
            found.append(part)
            count += len(part[0])
            if not validation.check_lane_count(
                findings, FIELD, count, len(problem.products), problem.period_count
            ):
                return rules, lanes
        sender, receiver, km = (np.concatenate(column) for column in zip(*found, strict=True))
        ends_and_rule: dict[str, Any] = {"sender": sender, "receiver": receiver, "rule": at}
        common = {name: column[at] for name, column in terms.lanes._asdict().items()}
        made = new_lanes(**common | priced(rule, km) | ends_and_rule)
        parts.append(_without_repeats(made, parts, problem.place_count))
        leads.append(terms.lead[at] * (parts[-1].sender != parts[-1].receiver))
        if not len(leads[-1]):
            why = (
                "its sites already have lanes of its mode" if len(km) else "none of its sites are near enough"
            )
            findings.warn("NO_EFFECT", f"{FIELD}.lane_rules[{at}]", f"makes no lanes, since {why}")
    return rules, TimelessLanes(joined_lanes(*parts), np.concatenate(leads))


def _read_rules(messages: Sequence[pb.LaneRule], context: Context) -> tuple[tuple[Rule, ...], TimelessLanes]:
    """Also returns the terms, as one lane for each rule."""
    findings, nowhere = context.findings, np.zeros(len(messages), np.int64)
    fields = Fields(messages, findings, listed(f"{FIELD}.lane_rules"))
    reader = LaneReader(
        [message.terms for message in messages], "lane_rules[{}].terms", pb.LaneTable(), context
    )
    terms = reader.read(nowhere, nowhere)
    for name in ("from_site_id", "to_site_id", "distance_km"):
        for at in reader.fields.given(name):
            findings.error("NOT_APPLICABLE", reader.place(name)(at)[0], "is set by the rule, for each lane")
    for name, low, high in (("detour_factor", 1, 100), ("nearest_count", 1, validation.MOST_SITES)):
        for at, value in fields.given(name).items():
            findings.check_number(value, *fields.place(name)(at), low, high)
    for at in fields.given("detour_factor").keys() & fields.given("road_profile").keys():
        findings.error(
            "NOT_APPLICABLE", fields.place("detour_factor")(at)[0], "is for straight lines, not roads"
        )
    rate = np.repeat(fields.amounts("cost_per_km")[:, None], len(context.products), axis=1)
    reader.override(rate, fields, "product_costs_per_km", may_bar=False)
    trip_rate, co2_rate = fields.amounts("trip_cost_per_km"), fields.amounts("co2_kg_per_km")
    max_km, detour, lanes = (
        fields.limits("max_distance_km"),
        fields.numbers("detour_factor", 1.0),
        terms.lanes,
    )
    rules = tuple(
        Rule(
            unit_cost=(lanes.unit_cost[at], rate[at]),
            trip_cost=(lanes.trip_cost[at], trip_rate[at]),
            co2=(lanes.co2[at], co2_rate[at]),
            closed=bool(lanes.closed[at]),
            max_km=max_km[at],
            detour_factor=detour[at],
            road_profile=message.road_profile,
        )
        for at, message in enumerate(messages)
    )
    return rules, terms


def _ends(
    rule: pb.LaneRule, at: int, problem: Problem, members: Members, context: Context
) -> tuple[Indices, Indices]:
    """The rule's senders and receivers, which must all have coordinates of one kind."""
    findings, path, quantities = context.findings, f"{FIELD}.lane_rules[{at}]", problem.quantities
    ends = []
    for name, amounts, noun in (
        ("from_group_id", quantities.supply + quantities.initial_stock, "supply"),
        ("to_group_id", quantities.demand, "demand"),
    ):
        if id := getattr(rule, name):
            ends.append(members.of(id, f"{path}.{name}"))
        else:
            ends.append(np.flatnonzero(problem.ever(amounts)))
            if not len(ends[-1]):
                findings.warn("NO_EFFECT", f"{path}.{name}", f"is empty, and no site has any {noun}")
    sites, both = problem.sites, np.union1d(*ends)
    on_earth = bool(rule.road_profile) or not np.isnan(sites.lat_lng[both]).all()
    lacking = np.isnan((sites.lat_lng if on_earth else positions_of(sites))[both, 0])

    def place(index: int) -> tuple[str, str]:
        return f"{FIELD}.sites[{both[index]}]", sites.ids[both[index]]

    for index in validation.faults(findings, lacking, place):
        needs = "a latitude and a longitude" if on_earth else "coordinates"
        findings.error("REQUIRED", place(index)[0], f"needs {needs}, for {path}", place(index)[1])
    for name in ("road_profile", "nearest_count"):
        if getattr(rule, name) and problem.places.movable[both].any():
            findings.error("NOT_APPLICABLE", f"{path}.{name}", "is not for lanes to or from a movable site")
    return ends[0], ends[1]


def _pairs(
    problem: Problem, senders: Indices, receivers: Indices, rule: Rule, nearest: int
) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Senders, receivers and lengths, some receivers at a time. No road is shorter than the straight line."""
    movable = problem.places.movable
    for some in np.array_split(receivers, 1 + len(senders) * len(receivers) // _PAIRS_AT_ONCE):
        km = rule.detour_factor * straight_km(problem.sites, senders[:, None], some)
        is_kept = np.ones(km.shape, np.bool_)
        if rule.max_km < inf:
            is_kept = (km <= rule.max_km) | movable[senders, None] | movable[some]
        if 0 < nearest < len(senders):
            np.put_along_axis(is_kept, np.argpartition(km, nearest - 1, axis=0)[nearest:], False, axis=0)
        row, column = np.nonzero(is_kept)
        yield senders[row], some[column], km[is_kept]


def _without_repeats(made: Lanes, earlier: Sequence[Lanes], places: int) -> Lanes:
    is_new, sends = np.ones(len(made.sender), np.bool_), np.bincount(made.sender, minlength=places) > 0
    for lanes in earlier if len(is_new) else ():
        if len(rivals := np.flatnonzero((lanes.mode == made.mode[0]) & sends[lanes.sender])):
            taken = lanes.sender[rivals] * places + lanes.receiver[rivals]
            is_new &= ~np.isin(made.sender * places + made.receiver, taken)
    return made if is_new.all() else made.select(is_new)
