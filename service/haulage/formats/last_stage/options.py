"""What the command line can say of a last stage's routes."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from haulage.core.diagnostics import Findings
from haulage.formats.network.options import NETWORK_OPTIONS
from haulage.formats.routing.adjustments import Adjustments
from haulage.ops.settings import flag, option
from haulage.v1 import routing_pb2 as pb

MOST_DAYS = 366

# Of the adjustments, those that bear on reading the network, and those that bear on the routes.
OF_THE_NETWORK = NETWORK_OPTIONS | {"column", "encoding"}
OF_THE_ROUTES = frozenset(
    {
        *("date", "time_zone", "start", "vehicles", "capacity", "open_routes", "objective", "speed_kmh"),
        *("loading_minutes", "service_minutes", "setup_minutes", "max_ride_minutes", "max_minutes"),
        *("hours_preset", "traffic", "road_profile"),
    }
)


@dataclass(frozen=True)
class LastStageOptions:
    fleet: Path | None = option(
        "A table of vehicles, as for routing. A row with no start is at every sender.", metavar="FILE"
    )
    products: Path | None = option(
        "A table of what one unit of each product weighs or takes up.", metavar="FILE"
    )
    vehicle_cost_per_km: float | None = option(
        "Every vehicle's price for a kilometre. The default is what the lanes imply.", metavar="RATE"
    )
    vehicle_cost_per_hour: float | None = option("Every vehicle's price for an hour.", metavar="RATE")
    vehicle_fixed_cost: float | None = option("Paid for each vehicle and day of use.", metavar="PRICE")
    max_reloads: int | None = option("Every vehicle may load again at its sender so often.", metavar="N")
    delivery_days: int | None = option("Spread each period's quantities over so many days.", metavar="N")
    visits: int | None = option(
        "Visit a customer on at most so many of the delivery days. The default is all.", metavar="N"
    )
    min_drop: float | None = option(
        "Visit a customer only so often that each delivery has this many units.", metavar="QUANTITY"
    )
    period_days: int | None = option(
        "For dates: the days from one period's start to the next. The default is --delivery-days.",
        metavar="N",
    )
    period: list[str] | None = option("Route only this period. May be repeated.", metavar="ID")
    mode: list[str] | None = option("Route only the lanes of this mode. May be repeated.", metavar="NAME")

    @property
    def days(self) -> int:
        return self.delivery_days or 1

    @property
    def limits_visits(self) -> bool:
        return self.visits is not None or self.min_drop is not None

    def check(self, findings: Findings) -> None:
        for name, price in self.prices().items():
            findings.check_number(price, flag(f"vehicle_{name}"))
        findings.check_number(self.max_reloads or 0, "--max-reloads", high=2**31 - 1)
        if self.delivery_days is not None:
            findings.check_number(self.delivery_days, "--delivery-days", low=1, high=MOST_DAYS)
        if self.period_days is not None:
            findings.check_number(self.period_days, "--period-days", low=self.days, high=MOST_DAYS)
        if self.min_drop is not None:
            findings.check_number(self.min_drop, "--min-drop", low=1e-9)
        if self.limits_visits and self.delivery_days is None:
            findings.error("REQUIRED", "--delivery-days", "is needed for --visits and --min-drop")
        elif self.visits is not None:
            findings.check_number(self.visits, "--visits", low=1, high=self.days)

    def prices(self) -> dict[str, float]:
        """By the fields of a vehicle."""
        given = {
            name: getattr(self, f"vehicle_{name}") for name in ("cost_per_km", "cost_per_hour", "fixed_cost")
        }
        return {name: price for name, price in given.items() if price is not None}


def only(adjustments: Adjustments, names: frozenset[str]) -> Adjustments:
    others: dict[str, Any] = {
        each.name: each.default for each in fields(adjustments) if each.name not in names
    }
    return replace(adjustments, **others)


def timed_by_visit(adjustments: Adjustments) -> Adjustments:
    """A stop's time is a set-up, since the parts of an order would share its service time."""
    if adjustments.service_minutes is None:
        return adjustments
    minutes = adjustments.service_minutes + (adjustments.setup_minutes or 0)
    return replace(adjustments, service_minutes=None, setup_minutes=minutes)


def check_adjustments(adjustments: Adjustments, findings: Findings) -> None:
    """Tries them on a stand-in, so that a mistyped one is refused before the network is solved."""
    for amount in adjustments.capacities(findings).values():
        findings.check_number(amount, "--capacity", low=1e-9)
    if adjustments.speed_kmh is not None:
        findings.check_number(adjustments.speed_kmh, "--speed-kmh", low=1e-9)
    only(adjustments, OF_THE_ROUTES - {"capacity"}).apply(pb.RoutingProblem(), findings)
