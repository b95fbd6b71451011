"""The headings that each of the network's tables may have."""

import re
from collections import defaultdict
from collections.abc import Sequence

from haulage.formats.network.measures import AMOUNT_WORDS, LENGTH_WORDS, QUANTITY_WORDS
from haulage.formats.network.stages import NOUNS
from haulage.formats.routing.vocabulary.fits import is_flag, is_pair
from haulage.formats.routing.vocabulary.stops import LATITUDE, LONGITUDE
from haulage.formats.routing.vocabulary.words import KEY, OLD_IDS
from haulage.formats.tables.columns import ATTRIBUTE, IGNORE, Table
from haulage.formats.tables.headings import Meaning, names_money, word_set, words_of

Vocabulary = Sequence[Meaning]

_COST = "cost|costs|price|rate|fee|charge|tariff"
_MAX, _MIN = "max|maximum|most", "min|minimum|least"
_PLACE = "|".join(["site|location|node", *NOUNS.values(), "city|town|place"])
_OF_A_PLACE = f"{_PLACE}|{KEY}|name|group".replace("|", " ")
_KM = "km|kms|kilometre|kilometer|mile|miles|mi"
_CO2 = "co|emissions|emission|carbon"
_OF_CO2 = "2 e kg kgco emissions emission factor per " + QUANTITY_WORDS
_WHERE = "coord coordinate coordinates gps geo deg degrees decimal " + _OF_A_PLACE
_FREIGHT = "transport transportation freight shipping shipment delivery lane variable"
_AMOUNT = "quantity|qty|volume|amount|units|tonnes|tons|pallets|cases|weight|kg"
_PLURALS = "units|pallets|cases|boxes|cartons|tonnes|tons|t|kg|litres|liters|m3"


def _amount(name: str, *forms: str, extras: str = "") -> Meaning:
    return Meaning(name, forms, f"{AMOUNT_WORDS} {extras}")


def _flag(name: str, *forms: str, vague: Sequence[str] = ()) -> Meaning:
    return Meaning(name, forms, "is y n yes no per", vague_forms=vague, fits=is_flag)


_PRODUCT = Meaning(
    "product", ["product id", "sku", "item", "commodity|material|article"], f"{KEY} name".replace("|", " ")
)
_PERIOD = Meaning("period", ["month|week|quarter|year|season"], "id no name time")
_GROUP = Meaning("group", ["groups"], "id ids name site")
_FROM = Meaning("from", ["origin", "source", "from site", "sender|orig|src|shipper"], f"ship {_OF_A_PLACE}")
_TO = Meaning(
    "to", ["destination", "target", "to site", "receiver|dest|dst|consignee"], f"ship {_OF_A_PLACE}"
)
_MODE = Meaning("mode", [], "transport transportation shipping")
_OPEN_COST = _amount(
    "open_cost",
    "opening cost",
    f"fixed|open|opening {_COST}",
    "rent|lease|overhead|fixed",
    extras="cost operating " + _OF_A_PLACE,
)
_CAPACITY = _amount(
    "capacity",
    "cap",
    f"{_MAX} throughput|flow|volume|quantity|qty",
    f"throughput {_PLURALS}|year|annual|month|monthly|week|weekly",
    f"{_MAX} {_PLURALS}",
    extras="max maximum throughput total lane " + _OF_A_PLACE,
)
_HANDLING = _amount("handling_cost", f"handling|throughput|processing {_COST}", "handling", extras="variable")
_STORAGE = _amount(
    "storage_capacity", "storage|stock|inventory capacity|limit|max|maximum", f"storage {_PLURALS}"
)
_UNMET = _amount(
    "unmet_cost",
    f"unmet|shortage|shortfall|stockout|unserved|lost {_COST}|penalty",
    "penalty",
    extras="demand sale sales cost",
)
_OPEN_COUNTS = (
    Meaning("min_open", [f"{_MIN} open|sites|facilities|warehouses|dcs|centres|centers"], "sites no at"),
    Meaning("max_open", [f"{_MAX} open|sites|facilities|warehouses|dcs|centres|centers"], "sites no at"),
)
_COST_PER_KM = _amount("cost_per_km", f"{_COST} {_KM}|tkm", f"per {_KM}", extras=f"and {_FREIGHT}")
_MAX_DISTANCE = Meaning("max_distance_km", [f"{_MAX} distance|{_KM}"], LENGTH_WORDS)
_DETOUR = Meaning("detour_factor", ["detour|circuity"], "factor")
_DISTANCE = Meaning("distance_km", ["distance|dist|length|mileage", _KM], f"road driving lane {LENGTH_WORDS}")

SUPPLY = _amount(
    "supply", "stock", "available|availability|supplies", extras="max maximum total quantity qty"
)
DEMAND = _amount(
    "demand",
    "demands|requirement|requirements|required|need|needs|forecast",
    extras="total quantity qty volume customer forecast",
)
_AT_A_SITE = (
    _PRODUCT,
    _PERIOD,
    SUPPLY,
    DEMAND,
    _amount("quantity", _AMOUNT, "sales", extras="total order sales"),
    Meaning("latitude", [LATITUDE], _WHERE),
    Meaning("longitude", [LONGITUDE], _WHERE),
    Meaning("x", ["x|xcoord|easting"], f"{_WHERE} {LENGTH_WORDS}"),
    Meaning("y", ["y|ycoord|northing"], f"{_WHERE} {LENGTH_WORDS}"),
    Meaning(
        "coordinates",
        [f"{LATITUDE} {LONGITUDE}", "latlng|latlon|latlong"],
        "per and",
        vague_forms=["coords|gps|geometry|wkt|position"],
        fits=is_pair,
    ),
    Meaning("display_name"),
    _GROUP,
    Meaning("type", ["kind|role|echelon|tier|stage|category"], _OF_A_PLACE),
    Meaning("status", [], "site"),
    _flag("candidate", vague=["candidate"]),
    _OPEN_COST,
    _CAPACITY,
    _HANDLING,
    _STORAGE,
    _UNMET,
    *_OPEN_COUNTS,
    _amount("production_cost", f"production|manufacturing|purchase|supply|prod {_COST}", extras="variable"),
    _amount("variable_cost", f"variable|unit {_COST}", f"{_COST} per {QUANTITY_WORDS.replace(' ', '|')}"),
    _amount("production_capacity", "production|manufacturing|prod capacity|limit|max|maximum"),
    _amount("holding_cost", f"holding|storage|inventory|carrying {_COST}", extras="inventory stock"),
    _amount("initial_stock", "initial|opening|starting|beginning|start stock|inventory", "on hand"),
    Meaning("capacity_use", ["capacity usage|used|consumption", "hours per unit"], "machine per unit hours"),
    _amount("min_throughput_if_open", f"{_MIN} throughput|volume if|when open|used"),
    _amount("min_throughput", f"{_MIN} throughput|volume"),
    _amount("startup_cost", f"startup|setup {_COST}", f"start up {_COST}", "capex|investment", extras="cost"),
    _amount("closing_cost", f"closing|closure|close|shutdown {_COST}"),
    _flag("single_source", "single sourcing|sourced"),
    _flag("initially_open", "currently|already open", vague=["existing"]),
    _flag("stays_open", "stay open"),
    _flag("open_throughout", "open all year"),
    _flag("movable", "moveable"),
    Meaning("co2_kg", [_CO2], _OF_CO2),
)
_KEYED, _NAMED = f"{_PLACE} {KEY}", [_PLACE, f"{_PLACE} name", "label"]
# In a table called sites, a name has always been the id where no column is called id, site or code.
SITES = (*_AT_A_SITE, Meaning("id", [*OLD_IDS, _KEYED, *_NAMED]))
GROUP_OF_SITES = (*_AT_A_SITE, Meaning("id", [_KEYED, KEY, *OLD_IDS, *_NAMED]))
QUANTITIES = (*_AT_A_SITE, Meaning("site", ["site id", _KEYED, "id|code", *_NAMED, "name"]))

_TERMS = (
    _FROM,
    _TO,
    _MODE,
    Meaning("products", [], "only allowed ids"),
    _amount("trip_cost_per_km", f"trip|truck|vehicle {_COST} {_KM}"),
    _COST_PER_KM,
    Meaning("co2_kg_per_km", [f"{_CO2} {_KM}"], _OF_CO2),
    Meaning("co2_kg", [_CO2], _OF_CO2),
    _amount("unit_cost", "cost", "cost per unit", _COST, "freight", extras=_FREIGHT),
    _amount("fixed_cost", f"fixed {_COST}", extras="lane"),
    _amount("trip_cost", f"trip|truck|load|truckload|ftl|container {_COST}"),
    _amount("trip_capacity", "trip|truck|vehicle|load|container capacity|size", "payload"),
    _CAPACITY,
    _amount("min_flow_if_used", f"{_MIN} flow|volume|quantity|qty if|when used", "moq"),
    _amount("min_flow", f"{_MIN} flow|volume|quantity|qty", "minimum"),
    _flag("closed"),
    Meaning("lead_periods", [], "time", vague_forms=["lead|transit time"], fits=str.isdecimal),
)
LANES = (*_TERMS, _PRODUCT, _DISTANCE)
FLOWS = (
    _FROM,
    _TO,
    _MODE,
    _PRODUCT,
    _PERIOD,
    _amount("quantity", "flow|flows|shipped", _AMOUNT, extras="total quantity volume shipped"),
)
LANE_RULES = (
    *_TERMS,
    _MAX_DISTANCE,
    _DETOUR,
    Meaning("nearest_count", ["nearest"]),
    Meaning("road_profile", ["profile|roads"]),
)
_SITE = Meaning("site", [_KEYED, _PLACE, "sites"])
_SHARE = "share|percent|percentage|pct"
GROUPS = (Meaning("id", ["group", "name"], "id name"), *_OPEN_COUNTS, Meaning("sites", ["members"], "ids"))
PERIODS = (Meaning("id", ["period|month|week|quarter|year|season", "name"], "id name"),)
PRODUCTS = (Meaning("id", ["product|sku|item", "code", "name"], "id code name"),)
SIZES = (
    _SITE,
    Meaning("id", ["size|option", "name"], "id name"),
    _OPEN_COST,
    _CAPACITY,
    _amount("handling_cost", f"handling|variable|unit {_COST}"),
    _STORAGE,
)
BILLS = (
    Meaning("component", ["input|ingredient|part|material|child"], "id raw product item"),
    Meaning("product", ["output|parent|sku|item"], "id finished product item"),
    Meaning("quantity", ["qty|amount|usage|units"], "per unit"),
    _SITE,
)
DISCOUNTS = (
    _amount("from_quantity", f"from|above|over|{_MIN} {_AMOUNT}", _AMOUNT, "threshold|break|breakpoint"),
    _FROM,
    _TO,
    _MODE,
    Meaning("share", ["discount", _SHARE], "share percent pct rate"),
    _flag("all_units", "discount all units"),
)
SERVICE_LEVELS = (
    Meaning("within_km", [f"within|distance|radius|{_KM}"], f"max distance {LENGTH_WORDS}"),
    Meaning("min_share", [_SHARE, "level|target|coverage"], "min minimum demand service percent"),
    _GROUP,
)
SETTINGS = (
    Meaning("currency"),
    _UNMET,
    _amount("co2_cost_per_kg", f"{_CO2} {_COST}|tax", extras="2 e"),
    _amount("max_co2_kg", f"{_CO2} {_MAX}|cap|limit", extras="2 e emissions"),
    _COST_PER_KM,
    _MAX_DISTANCE,
    _DETOUR,
    *_OPEN_COUNTS,
    Meaning("new_sites"),
)


def _words(heading: str) -> list[str]:
    """The A of `Product A` is a name, not an article."""
    return words_of(heading) + ["a"] * bool(re.search(r"[\s_-]a$", heading, re.IGNORECASE))


def meaning_of(text: str, vocabulary: Vocabulary) -> str:
    words = _words(text)
    return next((each.name for each in vocabulary if each.match(words, ())), "")


def interpret(table: Table, vocabulary: Vocabulary) -> dict[str, list[int]]:
    """As `Table.interpret`, but what follows a colon is the user's own name, as in `Cost: Peas`."""
    table.forget_meanings()
    rivals: dict[str, list[tuple[tuple[int, ...], int]]] = defaultdict(list)
    texts = (text for each in vocabulary for text in (*each.forms, *each.vague_forms, each.extras))
    known = word_set(*texts, *words_of(" ".join(each.name for each in vocabulary)))
    for position, label in enumerate(table.labels):
        if not label or table.renamed.get(position) in (ATTRIBUTE, IGNORE):
            continue
        head, colon, own = label.rstrip(": ").partition(":")
        if not known.issuperset(words := _words(head)):  # which spares a matrix's thousands of headings
            continue
        sample, is_told = table.sample(position), table.is_told(position)
        if match := next(filter(None, (each.match(words, sample, is_told) for each in vocabulary)), None):
            if match.name.endswith(("capacity", "quantity")) and names_money(head) and not is_told:
                continue  # as `Throughput (€/t)`
            rivals[match.name + colon + own.strip()].append((() if is_told else match.rank, position))
    for name, found in rivals.items():
        table.assign(min(found)[1], name)
    return {name: [position for _, position in sorted(found)] for name, found in rivals.items()}
