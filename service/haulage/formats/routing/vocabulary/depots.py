"""What the headings of depots may say. The words are the network's wherever it has them."""

from dataclasses import replace

from haulage.formats.network.vocabulary import GROUP_OF_SITES
from haulage.formats.routing.vocabulary.stops import STOPS
from haulage.formats.routing.vocabulary.words import COST
from haulage.formats.tables.headings import Meaning

DEPOT_TABLES = ("depots", "candidate_depots", "candidates", "warehouses", "hubs")

_OF_SITES = {each.name: each for each in GROUP_OF_SITES}
_OPEN_COST = _OF_SITES["open_cost"]
_OF_A_PLACE = ("latitude", "longitude", "x", "y", "coordinates", "window_start", "window_end", "window")

OPEN_COST = replace(_OPEN_COST, forms=[*_OPEN_COST.forms, COST.replace("|penalty", "")])
STATUS = Meaning("status", ["must|always|keep open"], "depot warehouse hub site be stay y n yes no per")
DEPOTS = (*(each for each in STOPS if each.name in _OF_A_PLACE), _OF_SITES["id"])
