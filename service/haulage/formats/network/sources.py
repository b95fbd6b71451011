"""Where goods come from, when the tables give a plant a capacity but no supply, or give no supply at all."""

from collections.abc import Sequence
from math import inf

from haulage.core.diagnostics import Findings
from haulage.formats.network.cells import likewise
from haulage.formats.network.stages import Stage, stage_of
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.fields import FIELD


def has_supply(site: pb.Site) -> bool:
    return any(entry.supply or entry.initial_stock for entry in site.products)


def has_demand(site: pb.Site) -> bool:
    return any(entry.demand for entry in site.products)


def members(problem: pb.NetworkProblem, id: str) -> list[pb.Site]:
    return [site for site in problem.sites if id in site.group_ids] or [
        site for site in problem.sites if site.id == id
    ]


def supply_plants(
    problem: pb.NetworkProblem, senders: set[str], receivers: set[str], stated: set[str], findings: Findings
) -> None:
    """`senders` and `receivers` are the ends of the listed lanes. The `stated` have a supply, even 0."""
    senders, receivers = set(senders), set(receivers)
    for rule in problem.lane_rules:
        own = {site.id for site in members(problem, rule.from_group_id)}
        senders |= own
        receivers |= {site.id for site in members(problem, rule.to_group_id)} - own
    is_supplied = bool(stated)
    lacking = [site for site in problem.sites if site.id not in stated]
    sources = [
        site
        for site in lacking
        if site.id not in receivers
        and (site.id in senders or stage_of(site.group_ids) == Stage.SUPPLIER)
        and not (
            is_supplied
            and (stage_of(site.group_ids) == Stage.CENTRE or not _is_limited(site) or has_supply(site))
        )
    ]
    if (
        not sources and not is_supplied and not any(map(has_supply, lacking))
    ):  # every site is reached, as in a matrix of all sites by all
        sources = [site for site in lacking if site.id in senders and _is_limited(site)]
        sources = sources or [site for site in lacking if site.id in senders and site.open_cost]
        sources = sources or [site for site in lacking if site.id in senders]
    make_sources(problem, sources, findings)


def make_sources(problem: pb.NetworkProblem, sites: Sequence[pb.Site], findings: Findings | None) -> None:
    """Each can supply as much as it can send. Without `findings`, that needs no remark."""
    wanted = {entry.product_id for site in problem.sites for entry in site.products if entry.demand}
    for site in sites:
        made = {
            each.product_id
            for each in site.products
            if each.HasField("production_cost") or each.HasField("capacity")
        }
        for product in (each.id for each in problem.products if each.id in (made or wanted)):
            own = [entry for entry in site.products if entry.product_id == product]
            if all(entry.period_id for entry in own):
                own.append(site.products.add(product_id=product))
            for entry in own:
                entry.supply = _most(site, entry)
    for is_limited, message in (
        (
            True,
            "has no supply and no lane that reaches it, so its capacity was taken as its supply",
        ),
        (False, "was taken to have unlimited supply, since no site has any"),
    ):
        if findings is not None and (found := [site.id for site in sites if _is_limited(site) == is_limited]):
            at = [site.id for site in problem.sites].index(found[0])
            findings.warn("ASSUMED_SUPPLY", f"{FIELD}.sites[{at}]", message + likewise(len(found)), found[0])


def _is_limited(site: pb.Site) -> bool:
    limits = ("capacity", "production_capacity")
    return (
        any(each.HasField(name) for each in (site, *site.periods) for name in limits)
        or any(each.HasField("capacity") for each in site.products)
        or any(each.HasField("capacity") for each in site.sizes)
    )


def _most(site: pb.Site, entry: pb.SiteProduct) -> float:
    """The limits stay in force, so this need only be no less than they allow."""
    if entry.HasField("capacity"):
        return entry.capacity
    if site.periods or any(each.HasField("capacity_use") for each in site.products):
        return inf
    return min(
        (getattr(site, name) for name in ("capacity", "production_capacity") if site.HasField(name)),
        default=inf,
    )
