"""A network plan for a terminal: the decision, and then a few short tables."""

from collections.abc import Sequence

from haulage.cli.terminal import print_table, say
from haulage.formats.plans.network.decision import decision
from haulage.formats.plans.network.totals import Totals, cost_items
from haulage.formats.plans.result import Result
from haulage.formats.plans.tables import Row

_MOST_NAMED, _MOST_ROWS = 10, 10


def show_network(result: Result) -> None:
    plan = result.plan.network
    totals = Totals(plan)
    for topic, text in decision(result, totals, _MOST_NAMED):
        say(f"{topic}: {text}")
    cost = f"cost ({plan.currency})" if plan.currency else "cost"
    violations = [
        (
            *(each.site_id, each.to_site_id, each.mode, each.group_id, each.vehicle_id, each.product_id),
            *(each.period_id, each.reason, each.message),
        )
        for each in plan.violations
    ]
    _print(("site", "to", "mode", "group", "vehicle", "product", "period", "reason", "why"), violations)
    sites = [
        (
            *(totals.name(site.site_id), site.sent),
            round(100 * site.utilization, 1) if site.HasField("utilization") else None,
            *(len(totals.territories.get(site.site_id, ())) or None, _rounded(site.costs.total)),
        )
        for site in totals.open_sites
    ]
    _print(("open site", "sends", "% used", "customers", cost), sites)
    shortfalls = [
        (
            *(totals.name(each.site_id), each.product_id, each.period_id, each.quantity),
            "; ".join(cause.message for cause in each.bottlenecks),
        )
        for each in sorted(plan.shortfalls, key=lambda each: -each.quantity)
    ]
    _print(("short at", "product", "period", "quantity", "why"), shortfalls)
    if len(plan.period_ids) > 1:
        _print(("period", "open sites", "produced", "stock", "unmet"), _periods(totals), most=13)
    print_table([("item", cost), *((item, _rounded(each)) for item, each in cost_items(plan.costs).items())])


def _periods(totals: Totals) -> list[Row]:
    plan = totals.plan
    produced, stock, unmet = (dict.fromkeys(plan.period_ids, 0.0) for _ in range(3))
    for sums, entries in ((produced, plan.production), (stock, plan.stock), (unmet, plan.shortfalls)):
        for each in entries:
            sums[each.period_id] += each.quantity
    return [
        (
            id,
            sum(site.periods[at].open for site in totals.open_sites if site.periods),
            *(sums[id] or None for sums in (produced, stock, unmet)),
        )
        for at, id in enumerate(plan.period_ids)
    ]


def _print(heading: Row, rows: Sequence[Row], most: int = _MOST_ROWS) -> None:
    """Without its empty columns, since a terminal is narrow."""
    kept = [at for at in range(len(heading)) if any(row[at] not in (None, "") for row in rows[:most])]
    print_table(([row[at] for at in kept] for row in (heading, *rows)), most)


def _rounded(amount: float) -> float:
    return round(amount) if abs(amount) >= 1000 else amount
