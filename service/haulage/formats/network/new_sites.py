"""Gives new sites the terms on which the other centres are served and deliver."""

from collections.abc import Collection, Sequence

from haulage.core.diagnostics import Findings
from haulage.formats.network.sources import has_demand, has_supply, members
from haulage.v1 import network_pb2 as pb


def model_rules(
    problem: pb.NetworkProblem, needy: Collection[str]
) -> tuple[list[pb.LaneRule], list[pb.LaneRule]]:
    """Those that lead to one group of centres, and those by which one group delivers."""

    def is_from_supply(rule: pb.LaneRule) -> bool:
        return not rule.from_group_id or any(map(has_supply, members(problem, rule.from_group_id)))

    rules = [rule for rule in problem.lane_rules if not rule.terms.closed]
    inbound = [rule for rule in rules if rule.to_group_id not in needy]
    inbound = list(filter(is_from_supply, inbound)) or inbound
    outbound = sorted((rule for rule in rules if rule.to_group_id in needy), key=is_from_supply)
    return (
        [rule for rule in inbound if rule.to_group_id == inbound[0].to_group_id],
        [rule for rule in outbound if rule.from_group_id == outbound[0].from_group_id],
    )


def copy_rule(problem: pb.NetworkProblem, model: pb.LaneRule, senders: str, receivers: str) -> None:
    """A site that moves has straight lanes, and no neighbours yet."""
    rule = problem.lane_rules.add()
    rule.CopyFrom(model)
    rule.from_group_id, rule.to_group_id, rule.road_profile = senders, receivers, ""
    rule.ClearField("nearest_count")


def left_out(problem: pb.NetworkProblem, sites: Sequence[pb.Site], groups: Collection[str]) -> list[pb.Site]:
    """The sites that none of a rule's ends has. A blank end has them all."""
    ids = {site.id for group in groups for site in members(problem, group)}
    return [] if "" in groups else [site for site in sites if site.id not in ids]


def warn_of_advantages(centres: Sequence[pb.Site], findings: Findings) -> None:
    own = [each for each in centres if not has_demand(each) or each.open_cost]
    sized: list[pb.Site | pb.SiteSize] = [*own, *(size for site in own for size in site.sizes)]
    terms: list[pb.Site | pb.SiteSize | pb.SitePeriod] = [*sized, *(p for site in own for p in site.periods)]
    handling = [each.handling_cost for each in sized] + [
        p.handling_cost for site in own for p in site.products
    ]
    has = {
        "opening cost": any(each.open_cost for each in terms) or any(each.startup_cost for each in own),
        "handling cost": any(handling),
        "capacity": any(each.HasField("capacity") for each in terms),
    }
    if lacking := [f"no {name}" for name, is_there in has.items() if is_there]:
        listed = " and ".join(filter(None, (", ".join(lacking[:-1]), lacking[-1])))
        message = (
            f"adds sites with {listed}, unlike the other centres, so they look better than they would be; "
            "to give them these, list them as sites that are `movable`"
        )
        findings.warn("BLANK_COST", "--new-sites", message)
