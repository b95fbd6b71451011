"""What the headings of depots may say. The words are the network's wherever it has them."""

from dataclasses import replace

from haulage.formats.network.sites import STATUSES
from haulage.formats.network.vocabulary import GROUP_OF_SITES
from haulage.formats.routing.vocabulary.stops import STOPS
from haulage.formats.routing.vocabulary.words import COST
from haulage.formats.tables.columns import is_flag
from haulage.formats.tables.headings import Meaning

DEPOT_TABLES = (
    "depots",
    "candidate_depots",
    "candidates",
    "warehouses",
    "hubs",
    "depot_options",
    "depot_candidates",
)

_OF_SITES = {each.name: each for each in GROUP_OF_SITES}
_OPEN_COST = _OF_SITES["open_cost"]
_OF_A_PLACE = ("latitude", "longitude", "x", "y", "coordinates", "window_start", "window_end", "window")

OPEN_COST = replace(_OPEN_COST, forms=[*_OPEN_COST.forms, COST.replace("|penalty", "")])
STATUS = Meaning(
    "status",
    ["must|always|keep open"],
    "depot warehouse hub site be stay remain to y n yes no per",
    vague_forms=["must|always stay|remain|keep|use", "stay|stays|remain|force|forced open", "keep|mandatory"],
    fits=lambda text: is_flag(text) or text.lower() in STATUSES,
)
DEPOTS = (*(each for each in STOPS if each.name in _OF_A_PLACE), _OF_SITES["id"])
