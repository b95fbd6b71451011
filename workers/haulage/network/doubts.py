"""Warns of what a valid problem allows, but its author is unlikely to mean."""

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.network.model import TOLERANCE, Flags, Problem


def warn_of_oddities(findings: Findings, problem: Problem, field: str) -> None:
    _check_totals(findings, problem, field)
    _check_sites(findings, problem, field)
    _check_places(findings, problem, field)
    _check_groups(findings, problem, field)
    lanes, quantities = problem.lanes, problem.quantities
    causes_co2 = lanes.co2.any() or quantities.co2.any() or problem.sites.co2.any()
    for name, is_given in (("co2_cost_per_kg", problem.co2_cost), ("max_co2_kg", problem.max_co2 < np.inf)):
        if is_given and not causes_co2 and not any(rule.co2[1] for rule in problem.rules):
            findings.warn("IGNORED", f"{field}.{name}", "has no effect, since no site or lane causes any CO2")


def _check_totals(findings: Findings, problem: Problem, field: str) -> None:
    quantities = problem.quantities
    supply, demand = (problem.supply + quantities.initial_stock).sum(axis=0), quantities.demand.sum(axis=0)
    if not demand.any():
        findings.warn("NO_DEMAND", field, "no site has any demand, so nothing will move")
    for product in np.flatnonzero(demand > supply + TOLERANCE):
        message = f"demand is {demand[product]:g} in total, but supply only {supply[product]:g}"
        findings.warn("SUPPLY_SHORT", f"{field}.products[{product}]", message, problem.products[product])
    for product in np.unique(problem.bills.component):
        if not supply[product] and not demand[product]:
            message = "is a component, but no site has any supply of it"
            findings.warn("SUPPLY_SHORT", f"{field}.products[{product}]", message, problem.products[product])


def _check_sites(findings: Findings, problem: Problem, field: str) -> None:
    sites, quantities = problem.sites, problem.quantities

    def warn(reason: str, suspect: Flags, message: str) -> None:
        if len(places := np.flatnonzero(problem.ever(suspect))):
            others = f" (likewise {len(places) - 1:,} more)" if len(places) > 1 else ""
            findings.warn(reason, f"{field}.sites[{places[0]}]", message + others, sites.ids[places[0]])

    serves_itself = ((problem.supply > 0) & (quantities.demand > 0)).any(axis=1) & ~problem.has_own_lane
    warn(
        "SERVES_ITSELF",
        serves_itself & problem.is_candidate & ~sites.forced_open,
        "meets its own demand from its own supply without opening; a lane to itself makes it open for that",
    )
    sends = np.bincount(problem.lanes.sender, minlength=len(sites.ids)) > 0
    receives = np.bincount(problem.lanes.receiver, minlength=len(sites.ids)) > 0
    has_goods = (quantities.supply + quantities.initial_stock).any(axis=1) | receives
    warn(
        "NOTHING_TO_SEND",
        sends & ~problem.by_site(problem.ever(has_goods)),
        "has lanes that leave it, but no supply and no lane that reaches it; a capacity is not a supply",
    )
    if quantities.holding_cost.any() and len(problem.periods) > 1:
        warn(
            "FREE_STORAGE",
            (sites.storage_capacity == np.inf) & ~quantities.holding_cost.any(axis=1) & ~problem.has_sizes,
            "can hold any stock for nothing, while others pay; give it a holding cost or a storage capacity",
        )


def _check_places(findings: Findings, problem: Problem, field: str) -> None:
    """A site far from all the others is usually a failed geocode, or latitude and longitude swapped."""
    degrees = problem.by_period(problem.sites.lat_lng)[0]
    if len(placed := np.flatnonzero(~np.isnan(degrees[:, 0]))) < 4:
        return
    degrees = degrees[placed]
    centre = np.median(degrees, axis=0)
    offsets = (np.stack([degrees, degrees[:, ::-1]]) - centre + 180) % 360 - 180
    away, if_swapped = 111.2 * np.hypot(offsets[..., 0], offsets[..., 1] * np.cos(np.radians(centre[0])))
    usual = float(np.quantile(away, 0.75, method="lower"))
    # A network may span a continent, so a swap counts from nearer than a stray does.
    is_swapped = (away > max(100, 4 * usual)) & (if_swapped < away / 5)
    is_zero = ~degrees.any(axis=1) & (away > max(100, 4 * usual))
    for reason, suspect, cause in (
        ("SWAPPED_COORDINATES", is_swapped, "; its latitude and longitude look swapped"),
        ("AT_ZERO_ZERO", is_zero, ", at 0, 0 in the Atlantic, which usually means an address not found"),
        ("FAR_FROM_OTHERS", (away > max(500, 10 * usual)) & ~is_swapped & ~is_zero, ""),
    ):
        if len(found := np.flatnonzero(suspect)):
            at, others = placed[found[0]], f" (likewise {len(found) - 1:,} more)" * (len(found) > 1)
            message = f"is about {away[found[0]]:,.0f} km from most other sites{cause}{others}"
            findings.warn(reason, f"{field}.sites[{at}]", message, problem.sites.ids[at])


def _check_groups(findings: Findings, problem: Problem, field: str) -> None:
    closed, forced = problem.by_period(problem.sites.closed), problem.by_period(problem.sites.forced_open)
    for at, group in enumerate(problem.groups):
        if not group.has_limits:
            continue
        if (most := (~closed[:, group.places]).sum(axis=1).min()) < group.min_open:
            message = f"is {group.min_open}, but only {most} of the group can open, so no plan is feasible"
            findings.warn("LIMIT_OUT_OF_REACH", f"{field}.groups[{at}].min_open", message, group.id)
        if (least := forced[:, group.places].sum(axis=1).max()) > group.max_open:
            message = f"is {group.max_open:g}, but {least} of the group must be open, so no plan is feasible"
            findings.warn("LIMIT_OUT_OF_REACH", f"{field}.groups[{at}].max_open", message, group.id)
