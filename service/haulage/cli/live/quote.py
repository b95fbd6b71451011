"""Asks where an order would fit, and keeps the answer for `haulage live accept`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from haulage.cli.live.context import PlanContext
from haulage.cli.live.details import OrderOptions, add
from haulage.cli.live.sending import PlanId, read_messages
from haulage.cli.live.status import depot_news
from haulage.cli.options import AsJson, Connection, with_groups
from haulage.cli.terminal import print_json, report, say
from haulage.core.diagnostics import refuse
from haulage.formats.plans.summary import number
from haulage.formats.plans.tables import kind_name
from haulage.formats.tables.clock import format_time
from haulage.v1.live_pb2 import OrderDetails, Quote, QuoteAcceptance
from haulage.wire import json
from haulage.wire.values import diagnostics_from_proto


@with_groups()
def quote(
    id: PlanId,
    order: Annotated[
        str,
        typer.Argument(
            metavar="ORDER",
            help="The order's id, with --delivery or --pickup. "
            "Or else a JSON file, as an event's add_order. - reads the input.",
        ),
    ],
    options: OrderOptions,
    connection: Connection,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep the order and its quote in a .json file, for `accept`."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Ask where an order would fit, and what it would add. Changes nothing.

    "It does not fit" is an answer too, and exits with 0. With --json it has `unassigned` set.
    """
    if out and out.suffix.lower() != ".json":
        refuse("BAD_OPTION", f"--out {out}", "must end in .json")
    with connection.connect() as client:
        orders = _orders(plan := PlanContext(client, id, None), order, options)
        zone_name = "" if as_json else plan.zone_name
        if out and len(orders) != 1:
            refuse("BAD_OPTION", "--out", f"keeps one order, but ORDER holds {len(orders):,}")
        answers = [client.quote_order(id, details) for details in orders]
    if out:  # even if it does not fit, so that an earlier quote cannot pass for this one
        kept = QuoteAcceptance(details=orders[0], quote=answers[0])
        out.write_text(json.to_json(kept, indent=1) + "\n", "utf-8")
    for answer in answers:
        if as_json:
            print_json(answer)
        else:
            say(_describe(answer, zone_name))
        report(diagnostics_from_proto(answer.warnings), "warning")
    if out and not as_json:
        say(f"wrote {out}")


def _orders(plan: PlanContext, order: str, options: OrderOptions) -> list[OrderDetails]:
    """The options say whether `order` is an id, so that a stray file of that name changes nothing."""
    if options.given():
        return [add(plan, order, options).add_order]
    # It was taken for text, which an ASCII locale cannot look up as a file's name.
    is_ascii = sys.getfilesystemencoding() == "ascii"
    path = Path(os.fsdecode(order.encode(errors="surrogateescape")) if is_ascii else order)
    if not (order == "-" or path.suffix or path.exists()):
        refuse("REQUIRED", "ORDER", f"there is no file {order!r}; an id needs --delivery or --pickup")
    return read_messages(path, OrderDetails)


def _describe(answer: Quote, zone_name: str) -> str:
    if answer.HasField("unassigned"):
        return f"it does not fit: {answer.unassigned.message}"
    arrivals = ", ".join(
        f"{kind_name(visit)} at {format_time(visit.arrival_time, zone_name)}" for visit in answer.visits
    )
    offer = f"vehicle {answer.vehicle_id}, for an extra {number(answer.extra_cost)}: {arrivals}"
    moves = [f"other orders moved {number(answer.moved_order_count)}"] * bool(answer.moved_order_count)
    return "; ".join([offer, *depot_news(answer), *moves])
