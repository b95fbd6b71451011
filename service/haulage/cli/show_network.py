"""A network plan, summed up for a terminal."""

from collections.abc import Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from haulage.v1 import network_pb2 as pb

MOST_ROWS = 12


def render_network(plan: pb.NetworkPlan) -> RenderableType:
    senders = sorted((site for site in plan.sites if site.open), key=lambda site: -site.sent)
    counts = f"{len(senders):,} open sites, {len(plan.lanes):,} lanes in use"
    if plan.vehicles:
        counts += f", {len(plan.vehicles):,} vehicles"
    costs = [(field.name, _number(value)) for field, value in plan.costs.ListFields()]
    sites = [
        (site.site_id, _number(site.sent), f"{site.utilization:.0%}" if site.HasField("utilization") else "")
        for site in senders
    ]
    shortfalls = [
        (short.site_id, short.product_id, _number(short.quantity), _causes(short))
        for short in plan.shortfalls
    ]
    violations = [(_subject(violation), violation.message) for violation in plan.violations]
    return Group(
        Text(counts),
        *_table(("Cost item", "Cost"), costs, numbers=(1,)),
        *_table(("Open site", "Sends", "Utilisation"), sites, numbers=(1, 2)),
        *_table(("Unmet demand at", "Product", "Short", "Why"), shortfalls, numbers=(2,)),
        *_table(("Limit broken by", "How"), violations),
    )


def _table(
    headings: Sequence[str], rows: Sequence[Sequence[str]], numbers: Sequence[int] = ()
) -> list[Table]:
    """No table at all for no rows."""
    table = Table(box=box.SIMPLE_HEAD, caption_justify="left")
    for position, heading in enumerate(headings):
        table.add_column(heading, justify="right" if position in numbers else "left")
    for row in rows[:MOST_ROWS]:
        table.add_row(*map(Text, row))  # as Text, so that brackets in an id are not read as markup
    if len(rows) > MOST_ROWS:
        table.caption = f"  and {len(rows) - MOST_ROWS:,} more"
    return [table] if rows else []


def _causes(shortfall: pb.Shortfall) -> str:
    return "; ".join(bottleneck.message for bottleneck in shortfall.bottlenecks)


def _subject(violation: pb.NetworkViolation) -> str:
    place = " to ".join(filter(None, (violation.site_id, violation.to_site_id)))
    return ", ".join(filter(None, (place, violation.vehicle_id, violation.product_id)))


def _number(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")
