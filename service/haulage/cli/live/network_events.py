"""A command for each event of a live network plan."""

from typing import Annotated, Any

import typer

from haulage.cli.live.context import PlanContext
from haulage.client import events
from haulage.v1.live_pb2 import Event

_Site = Annotated[str, typer.Argument(metavar="SITE", help="The site's id.", show_default=False)]
_Product = Annotated[str, typer.Argument(metavar="PRODUCT", help="The product's id.", show_default=False)]
_Quantity = Annotated[float, typer.Argument(metavar="QUANTITY", help="The new one.", show_default=False)]
_Period = Annotated[str, typer.Option(metavar="ID", help="Only this period. The default is each.")]
_Closed = Annotated[bool, typer.Option("--close/--reopen", help="What happens to it.", show_default=False)]


def demand(
    _: PlanContext, site: _Site, product: _Product, quantity: _Quantity, period: _Period = ""
) -> Event:
    """A site needs another quantity of a product."""
    return events.set_demand(site, product, quantity, period_id=period)


def supply(
    _: PlanContext, site: _Site, product: _Product, quantity: _Quantity, period: _Period = ""
) -> Event:
    """A site has another quantity of a product to give."""
    return events.set_supply(site, product, quantity, period_id=period)


def site(_: PlanContext, site: _Site, closed: _Closed, period: _Period = "") -> Event:
    """A site closes or reopens."""
    return events.set_site(site, closed=closed, period_id=period)


def lane(
    _: PlanContext,
    sender: Annotated[str, typer.Argument(metavar="FROM", help="The sender's id.", show_default=False)],
    receiver: Annotated[str, typer.Argument(metavar="TO", help="The receiver's id.", show_default=False)],
    closed: _Closed,
    mode: Annotated[str | None, typer.Option(help="Only the lane of this mode. The default is all.")] = None,
) -> Event:
    """A lane closes or reopens."""
    return events.set_lane(sender, receiver, closed=closed, mode=mode)


NETWORK_COMMANDS: dict[str, dict[str, Any]] = {
    "Network plans": {"demand": demand, "supply": supply, "site": site, "lane": lane}
}
