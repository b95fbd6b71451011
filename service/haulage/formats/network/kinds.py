"""Tells a network's tables apart by their names, or else by what they hold."""

from collections import defaultdict
from collections.abc import Mapping

from haulage.formats.network import vocabulary
from haulage.formats.network.options import NetworkOptions
from haulage.formats.network.stages import Stage, stage_named
from haulage.formats.network.vocabulary import meaning_of
from haulage.formats.tables.columns import Table, plain_name

Kinds = defaultdict[str, list[Table]]

_NAMES = {
    "sites": "sites site nodes locations places site_periods",
    "quantities": "quantities supply_and_demand supply_demand demand_and_supply site_products",
    "supply": "supply supplies production",
    "demand": "demand demands forecast forecasts requirements",
    "lanes": "lanes lane arcs links edges",
    "lane_rules": "lane_rules rules",
    "fleet": "fleet vehicles",
    "groups": "groups site_groups",
    "periods": "periods",
    "products": "products",
    "sizes": "sizes site_sizes",
    "bills": "bills_of_materials bill_of_materials bills bom boms recipes",
    "discounts": "discounts volume_discounts",
    "service_levels": "service_levels service_level",
    "settings": "settings parameters",
    "scenarios": "scenarios",  # which a study reads
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}
# What a longer name, such as `transport costs` or `customer demand`, may have in it.
_WORDS = {
    "distances": "distances distance km miles mileage",
    "lanes": "lanes costs cost rates freight transport transportation shipping tariffs inbound outbound",
    "demand": "demand forecast",
    "supply": "supply",
}
_CORE = ("sites", "quantities", "lanes")
_ALTERNATIVES = ("sites", "group", "quantities", "supply", "demand", "lanes", "distances", "")
_COSTS_OF_SITES = {"open_cost", "production_cost", "handling_cost", "holding_cost"}
_ROUTING = {"stops", "orders", "deliveries", "jobs", "shipments", "vehicles", "fleet", "vans", "trucks"}


def kind_named(name: str) -> str:
    """Empty if the name says nothing. A sheet of plants, centres or customers is a `group`."""
    if name in _KINDS:
        return _KINDS[name]
    words = set(name.split("_"))
    for kind, signs in _WORDS.items():
        if words & set(signs.split()):
            return kind
    if stage_named(name) is None:
        return "sites" if "sites" in words else ""
    return "lanes" if "to" in words else "group"


def is_network(tables: Mapping[str, Table], options: NetworkOptions, has_routing_flags: bool) -> bool:
    """A list of customers, even with its warehouses and distances, may as well be a routing problem."""
    if {"sites", "lanes", "lane_rules"} & tables.keys() or {"nodes", "arcs"} <= tables.keys():
        return True
    if has_routing_flags and options.cost_per_km is None and options.new_sites is None:
        return False
    if len(tables) > 1 and _ROUTING & tables.keys():
        return options.asks_for_a_network and not {"vehicles", "fleet", "vans", "trucks"} & tables.keys()
    if options.asks_for_a_network or any(map(is_tableau, tables.values())):
        return True
    kinds = {name: kind_named(name) for name in tables}
    senders = [
        tables[name]
        for name, kind in kinds.items()
        if kind in ("supply", "quantities") or (kind == "group" and stage_named(name) != Stage.CUSTOMER)
    ]
    if len(tables) == 1:
        return False
    if not senders:
        return "supply" in {plain_name(label) for table in tables.values() for label in table.labels} and any(
            kinds[name] == "lanes" or (not kinds[name] and _has_ends(table)) for name, table in tables.items()
        )
    meanings = {meaning_of(label, vocabulary.SITES) for table in senders for label in table.labels}
    return bool({"lanes", "supply"} & set(kinds.values()) or meanings & {"supply", "open_cost"})


def is_tableau(table: Table) -> bool:
    """The textbooks' table of costs, with supply along one edge and demand along the other."""
    if len(table.labels) < 3 or not 2 <= len(table) <= 100_000:
        return False
    edges = table.labels[1:][-3:], table.peek(0)[-3:]
    across, down = ({meaning_of(label, vocabulary.SITES) for label in edge} for edge in edges)
    return any(
        "demand" in one and {"supply", "capacity"} & other for one, other in ((across, down), (down, across))
    )


def sort_tables(tables: Mapping[str, Table]) -> Kinds:
    """Warns of those that are left out."""
    kinds: Kinds = defaultdict(list)
    is_whole = _is_whole(tables)
    for name, table in tables.items():
        kind = kind_named(name)
        if not len(table) and name not in (*_CORE, "fleet") and kind != "settings" and len(tables) > 1:
            continue
        if is_whole and kind in _ALTERNATIVES and name not in (*_CORE, "site_periods"):
            leave_out(table, "is not needed beside `sites`, `quantities` and `lanes`")
        elif name == "vehicles" and "fleet" in tables:
            leave_out(table, "is not needed beside `fleet`")
        else:
            kinds[kind if name in _CORE else _by_content(table, kind, is_alone=len(tables) == 1)].append(
                table
            )
    return kinds


def leave_out(table: Table, cause: str) -> None:
    table.findings.warn("UNKNOWN_TABLE", table.source, f"{cause}, and was left out")


def _by_content(table: Table, kind: str, is_alone: bool) -> str:
    if kind not in _ALTERNATIVES:
        return kind
    if not kind and _has_ends(table) and table.has("quantity"):  # a plan that was written beside its problem
        return kind
    of_sites = {meaning_of(label, vocabulary.GROUP_OF_SITES) for label in table.labels[:30]}
    if is_tableau(table) or (not kind and _has_ends(table)):
        return "distances" if kind == "distances" else "lanes"
    is_placed = bool(of_sites & {"latitude", "x", "coordinates"})
    if kind == "lanes" and not _has_ends(table) and "" not in of_sites and of_sites & _COSTS_OF_SITES:
        return "quantities"
    if is_alone and kind != "group" and (is_placed or not kind):
        return "sites"
    return kind or ("sites" if is_placed or ("id" in of_sites and of_sites & {"supply", "demand"}) else "")


def _has_ends(table: Table) -> bool:
    return {"from", "to"} <= {meaning_of(label, vocabulary.LANES) for label in table.labels[:30]}


def _is_whole(tables: Mapping[str, Table]) -> bool:
    """The three main tables are there and need no other, which is then a note or a working sheet."""
    if not tables.keys() >= set(_CORE):
        return False
    if all(name in _CORE or kind_named(name) not in _ALTERNATIVES for name in tables):
        return True
    sites, lanes = tables["sites"], tables["lanes"]
    if not (sites.has("id") and lanes.has("from") and lanes.has("to")):
        return False
    is_priced = any("cost" in column for column in lanes.columns)
    return is_priced and {*lanes.sample("from", None), *lanes.sample("to", None)} <= set(
        sites.sample("id", None)
    )
