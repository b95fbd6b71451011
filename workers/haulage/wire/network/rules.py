"""Makes the lanes that a problem's rules describe."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.network import validation
from haulage.network.blanks import joined_lanes, new_lanes
from haulage.network.distances import priced, straight_km
from haulage.network.model import Flags, Floats, Indices, Lanes, Problem, Rule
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
    ends = _ends(messages, problem, members)
    if (pairs := sum(len(senders) * len(receivers) for senders, receivers in ends)) > validation.MOST_PAIRS:
        words = f"would measure {pairs:,} pairs of sites; the limit is {validation.MOST_PAIRS:,}"
        findings.error("TOO_MANY", f"{FIELD}.lane_rules", words)
    else:
        _check_ends(messages, ends, problem, findings)
    if findings.errors or not rules:
        return rules, lanes
    parts, count = [lanes.lanes], len(lanes.lead)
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
        parts.append(new_lanes(**common | priced(rule, km) | ends_and_rule))
    kept = _without_repeats(parts, problem.place_count)
    for at in range(len(rules)):
        if not len(kept[at + 1].sender) and all(map(len, ends[at])):
            why = "none of its sites are near enough"
            if len(parts[at + 1].sender):
                why = "its sites already have lanes of its mode"
            findings.warn("IGNORED", f"{FIELD}.lane_rules[{at}]", f"makes no lanes, since {why}")
    leads = (lead * (made.sender != made.receiver) for lead, made in zip(terms.lead, kept[1:], strict=True))
    return rules, TimelessLanes(joined_lanes(*kept), np.concatenate([lanes.lead, *leads]))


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


def _ends(rules: Sequence[pb.LaneRule], problem: Problem, members: Members) -> list[tuple[Indices, Indices]]:
    """Each rule's senders and receivers."""
    quantities = problem.quantities

    def column(name: str, noun: str, amounts: Flags) -> Iterator[Indices]:
        usual = np.flatnonzero(problem.ever(amounts))
        for at, rule in enumerate(rules):
            id, field = getattr(rule, name), f"{FIELD}.lane_rules[{at}].{name}"
            if not id and not len(usual):
                members.findings.warn("IGNORED", field, f"is empty, and no site has any {noun}")
            yield members.of(id, field) if id else usual

    senders = column("from_group_id", "supply", (quantities.supply != 0) | (quantities.initial_stock != 0))
    return list(zip(senders, column("to_group_id", "demand", quantities.demand != 0), strict=True))


def _check_ends(
    rules: Sequence[pb.LaneRule],
    ends: Sequence[tuple[Indices, Indices]],
    problem: Problem,
    findings: Findings,
) -> None:
    """A rule's sites must all have coordinates of one kind. Each is reported for one rule only."""
    sites, first_rule = problem.sites, np.full(problem.place_count, -1)
    needs_earth = np.zeros(len(rules), np.bool_)
    for at, rule in reversed(list(enumerate(rules))):
        both = np.concatenate(ends[at])
        needs_earth[at] = bool(rule.road_profile) or not np.isnan(sites.lat_lng[both, 0]).all()
        first_rule[both[np.isnan((sites.lat_lng if needs_earth[at] else sites.point)[both, 0])]] = at
        for name in ("road_profile", "nearest_count"):
            if getattr(rule, name) and problem.places.movable[both].any():
                field = f"{FIELD}.lane_rules[{at}].{name}"
                findings.error("NOT_APPLICABLE", field, "is not for lanes to or from a movable site")

    def place(site: int) -> tuple[str, str]:
        return f"{FIELD}.sites[{site}]", sites.ids[site]

    for site in validation.faults(findings, first_rule >= 0, place):
        needs = "a latitude and a longitude" if needs_earth[first_rule[site]] else "coordinates"
        words = f"needs {needs}, for {FIELD}.lane_rules[{first_rule[site]}]"
        findings.error("REQUIRED", place(site)[0], words, place(site)[1])


def _pairs(
    problem: Problem, senders: Indices, receivers: Indices, rule: Rule, nearest: int
) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Senders, receivers and lengths, some receivers at a time. No road is shorter than the straight line."""
    movable = problem.places.movable
    for some in np.array_split(receivers, 1 + len(senders) * len(receivers) // _PAIRS_AT_ONCE):
        both, local = np.unique(np.concatenate([senders, some]), return_inverse=True)
        ends = problem.sites._replace(lat_lng=problem.sites.lat_lng[both], point=problem.sites.point[both])
        km = rule.detour_factor * straight_km(ends, local[: len(senders), None], local[len(senders) :])
        is_kept = np.ones(km.shape, np.bool_)
        if rule.max_km < inf:
            is_kept = (km <= rule.max_km) | movable[senders, None] | movable[some]
        if 0 < nearest < len(senders):
            np.put_along_axis(is_kept, np.argpartition(km, nearest - 1, axis=0)[nearest:], False, axis=0)
        row, column = np.nonzero(is_kept)
        yield senders[row], some[column], km[is_kept]


def _without_repeats(parts: Sequence[Lanes], places: int) -> list[Lanes]:
    """Of the lanes of one mode between two sites, the first. No part repeats itself."""
    sending, receiving = np.zeros(places, np.int64), np.zeros(places, np.int64)
    for part in parts:  # a site that an index repeats counts once
        sending[part.sender] += 1
        receiving[part.receiver] += 1
    suspects = [np.flatnonzero((sending[part.sender] > 1) & (receiving[part.receiver] > 1)) for part in parts]
    keys = [
        (part.mode[at] * places + part.sender[at]) * places + part.receiver[at]
        for part, at in zip(parts, suspects, strict=True)
    ]
    is_repeat = np.ones(sum(map(len, keys)), np.bool_)
    is_repeat[np.unique(np.concatenate(keys), return_index=True)[1]] = False
    repeats = np.split(is_repeat, np.cumsum([len(at) for at in suspects])[:-1])
    return [
        part.select(np.delete(np.arange(len(part.sender)), at[flags])) if flags.any() else part
        for part, at, flags in zip(parts, suspects, repeats, strict=True)
    ]
