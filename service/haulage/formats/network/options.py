"""What the command line can say of a network, over whatever its files say."""

import re
from dataclasses import dataclass, fields
from typing import Any

from haulage.core.diagnostics import LARGEST_NUMBER, Findings
from haulage.network.validation import MOST_SITES
from haulage.ops.settings import flag, option
from haulage.v1 import network_pb2 as pb

MOST_NEW_SITES = 1_000
RANGES: dict[str, tuple[float, float]] = {
    "cost_per_km": (0, LARGEST_NUMBER),
    "inbound_cost_per_km": (0, LARGEST_NUMBER),
    "max_distance_km": (0, LARGEST_NUMBER),
    "detour_factor": (1, 100),
    "min_open": (0, MOST_SITES),
    "max_open": (0, MOST_SITES),
    "new_sites": (1, MOST_NEW_SITES),
    "unmet_cost": (0, LARGEST_NUMBER),
}
_OF_BOTH = "Choosing depots or sites"
_NUMBER = r"\s*([0-9]*\.?[0-9]+)\s*"


def _option(help: str, metavar: str, panel: str = "Network problem") -> Any:
    return option(help, metavar=metavar, panel=panel)


@dataclass(frozen=True)
class NetworkOptions:
    cost_per_km: float | None = _option("Make lanes that cost this for each unit and kilometre.", "RATE")
    inbound_cost_per_km: float | None = _option(
        "The rate from the plants to the centres, if it differs.", "RATE"
    )
    max_distance_km: float | None = _option("The longest lane to a site with demand.", "KM")
    detour_factor: float | None = _option("Makes straight lines longer, as roads are: 1.2 is usual.", "X")
    min_open: int | None = _option("Open at least this many of the candidate sites or depots.", "N", _OF_BOTH)
    max_open: int | None = _option("Open at most this many of the candidate sites or depots.", "N", _OF_BOTH)
    new_sites: int | None = _option("Add this many centres, and find the best places for them.", "N")
    service_level: list[str] | None = _option(
        "A share of the demand to serve from nearby, as in 90%:300. May be repeated.", "SHARE:KM"
    )
    unmet_cost: float | None = _option("Demand may be left unmet, at this price for each unit.", "PRICE")
    currency: str | None = _option("For reports, such as EUR. The default is the one in the tables.", "CODE")

    @property
    def asks_for_a_network(self) -> bool:
        """These make a network of a list of customers, which is otherwise a routing problem."""
        asked = self.cost_per_km, self.min_open, self.max_open, self.new_sites
        return any(each is not None for each in asked)

    def check_network(self) -> None:
        """Raises InvalidInputError."""
        findings = Findings()
        for name, (low, high) in RANGES.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                bounds = f"at least {low:g}" if value < low else f"from {low:g} to {high:g}"
                findings.error("BAD_OPTION", flag(name), f"must be {bounds}, but is {value:g}")
        if self.max_open is not None and (self.min_open or 0) > max(self.max_open, 0):
            findings.error("BAD_OPTION", "--min-open", "is above --max-open")
        for text in self.service_level or ():
            if _service_level(text) is None:
                message = f"{text!r} is not a share and a distance in kilometres, such as 90%:300"
                findings.error("BAD_OPTION", "--service-level", message)
        findings.raise_errors()

    def service_levels(self) -> list[pb.ServiceLevel]:
        return [level for level in map(_service_level, self.service_level or ()) if level is not None]


NETWORK_OPTIONS = frozenset(each.name for each in fields(NetworkOptions))
FOR_NETWORKS = NETWORK_OPTIONS | {"column", "encoding", "roads", "road_profile"}  # routing has the rest too


def _service_level(text: str) -> pb.ServiceLevel | None:
    if not (found := re.fullmatch(rf"{_NUMBER}(%?)\s*:{_NUMBER}(?:km)?", text)):
        return None
    share = float(found[1]) / (100 if found[2] or float(found[1]) > 1 else 1)
    return pb.ServiceLevel(min_share=share, within_km=float(found[3])) if share <= 1 else None
