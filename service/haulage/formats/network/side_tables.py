"""The small tables: rules for lanes, groups, sizes, vehicles, bills of materials and service levels."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

import numpy as np

from haulage.formats.network import cells, vocabulary
from haulage.formats.network.draft import Draft, Record
from haulage.formats.network.lane_rows import AMOUNTS, product_columns
from haulage.formats.tables.columns import Table
from haulage.network import validation
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.fields import FIELD

_OF_THE_RULE = ("cost_per_km", "trip_cost_per_km", "co2_kg_per_km", "max_distance_km", "detour_factor")
_CHARGES = ("fixed_cost", "trip_cost", "trip_cost_per_km")


def listed_ids(table: Table, words: vocabulary.Vocabulary) -> list[str]:
    """Of periods or products."""
    vocabulary.interpret(table, words)
    return list(filter(None, cells.distinct_ids(table))) if table.require("id") else []


def holds_rules(table: Table, draft: Draft) -> bool:
    """A sheet of lanes that has a rate by distance, and groups for its ends."""
    has_rate = any(column.partition(":")[0].endswith("cost_per_km") for column in table.columns)
    if not (has_rate and table.has("from") and table.has("to")):
        return False
    groups = {_plain(group) for site in draft.sites for group in site.values.get("group_ids", ())}
    ends = {*table.sample("from", None), *table.sample("to", None)}
    others = [name for name in ends if not draft.knows(name)]
    return 2 * sum(_plain(name) in groups for name in others) >= len(others) > 0


def warn_of_free_rules(draft: Draft) -> None:
    """Once the flags and the settings have had their say."""
    for at in draft.unpriced_rules:
        rule = draft.problem.lane_rules[at]
        is_priced = rule.cost_per_km or rule.product_costs_per_km or rule.terms.product_unit_costs
        if not (is_priced or rule.terms.closed):
            message = (
                "has no cost, so goods move on its lanes for nothing; give it a rate, or 0 to confirm that"
            )
            draft.findings.warn("BLANK_COST", f"{FIELD}.lane_rules[{at}]", message)


def read_lane_rules(table: Table, draft: Draft) -> None:
    vocabulary.interpret(table, vocabulary.LANE_RULES)
    senders, receivers = (_groups(table, column, draft) for column in ("from", "to"))
    first, rules = len(draft.problem.lane_rules), list[pb.LaneRule]()
    terms = _amounts(table, [name for name in AMOUNTS if name not in _OF_THE_RULE], draft)
    for row, (own, common) in enumerate(zip(_amounts(table, _OF_THE_RULE, draft), terms, strict=True)):
        given = own | common
        if not given.keys() & {"cost_per_km", "unit_cost"} and not any(map(given.get, _CHARGES)):
            draft.unpriced_rules.append(first + row)
        common["closed"] = common.get("unit_cost") == inf
        own, common = ({name: value for name, value in each.items() if value < inf} for each in (own, common))
        rules.append(
            draft.problem.lane_rules.add(from_group_id=senders[row], to_group_id=receivers[row], **own)
        )
        rules[-1].terms.MergeFrom(pb.Lane(**common))
        draft.origins[f"lane_rules[{first + row}]"] = table, row
    columns = cells.counts(table, "nearest_count"), cells.counts(table, "lead_periods"), table.flags("closed")
    texts = zip(*map(table.texts, ("mode", "road_profile", "products")), strict=True)
    for rule, nearest, lead, closed, (mode, profile, products) in zip(rules, *columns, texts, strict=True):
        more = pb.Lane(
            mode=mode, lead_periods=lead or 0, closed=bool(closed), product_ids=cells.names_in(products)
        )
        rule.MergeFrom(pb.LaneRule(nearest_count=nearest, road_profile=profile, terms=more))
    for prefix in ("cost_per_km", "unit_cost"):
        for product, column in product_columns(table, prefix, draft).items():
            for rule, cost in zip(rules, cells.optional(table, column, draft.measures), strict=True):
                costs = rule.terms.product_unit_costs if prefix == "unit_cost" else rule.product_costs_per_km
                if cost is not None:
                    costs[product] = cost
    _bar_the_unpriced(table, rules, draft)


def _bar_the_unpriced(table: Table, rules: Sequence[pb.LaneRule], draft: Draft) -> None:
    """As on a listed lane, a product whose blank cost has nothing to fall back on is not carried."""
    general = zip(*map(table.texts, ("cost_per_km", "unit_cost")), strict=True)
    for rule, texts in zip(rules, general, strict=True):
        priced = {*rule.product_costs_per_km, *rule.terms.product_unit_costs}
        if priced and not any(texts) and not rule.terms.product_ids and not priced >= set(draft.products):
            rule.terms.product_ids.extend(name for name in draft.products if name in priced)


def read_groups(table: Table, draft: Draft) -> None:
    vocabulary.interpret(table, vocabulary.GROUPS)
    if not table.require("id"):
        return
    cells.distinct_ids(table)
    ids = _groups(table, "id", draft)
    for row, (id, text) in enumerate(zip(ids, table.texts("sites"), strict=True)):
        for name in cells.names_in(text) if id else ():
            for site in _sites(name, table, row, draft, "sites"):
                draft.join(site, [id])
    for name in ("min_open", "max_open"):
        for row, (id, count) in enumerate(zip(ids, cells.counts(table, name), strict=True)):
            if id and count is not None:
                draft.groups.setdefault(id, Record((table, row))).values[name] = count


def read_sizes(table: Table, draft: Draft) -> None:
    """A row whose site is a group is for each site of that group."""
    vocabulary.interpret(table, vocabulary.SIZES)
    if not table.require("site"):
        return
    names, ids, sites = cells.ids(table, "site"), table.texts("id"), draft.problem.sites[:]
    columns = ("open_cost", "capacity", "handling_cost", "storage_capacity")
    for row, values in enumerate(_amounts(table, columns, draft)):
        for at in _sites(names[row], table, row, draft):
            sizes = sites[at].sizes
            draft.origins[f"sites[{at}].sizes[{len(sizes)}]"] = table, row
            sizes.add(id=ids[row] or str(len(sizes) + 1), **values)


def read_fleet(table: Table, draft: Draft) -> None:
    if not table.require("id", "site", "capacity"):
        return
    ids, owners = cells.distinct_ids(table), draft.look_up(table.texts("site"), cells.place_in(table, "site"))
    capacities, costs = (cells.amounts(table, name, draft.measures) for name in ("capacity", "fixed_cost"))
    capacities[[not text for text in table.texts("capacity")]] = 0
    validation.check_room(table.findings, capacities, cells.place_in(table, "capacity"))
    for row, (id, at, capacity, cost) in enumerate(
        zip(ids, owners, capacities, np.nan_to_num(costs), strict=True)
    ):
        if id and at >= 0 and capacity > 0:
            vehicles = draft.problem.sites[at].vehicles
            draft.origins[f"sites[{at}].vehicles[{len(vehicles)}]"] = table, row
            vehicles.add(id=id, capacity=capacity, fixed_cost=cost)


def read_bills(table: Table, draft: Draft) -> list[str]:
    """Returns the products that it names."""
    vocabulary.interpret(table, vocabulary.BILLS)
    if not table.require("product", "component", "quantity"):
        return []
    made, used, _ = (cells.ids(table, column) for column in ("product", "component", "quantity"))
    bills: dict[tuple[str, str], pb.BillOfMaterials] = {}
    rows = zip(made, used, table.parsed("quantity", table.number), table.texts("site"), strict=True)
    for row, (product, component, quantity, where) in enumerate(rows):
        if not (product and component) or quantity is None:
            continue
        if (product, where) not in bills:
            draft.origins[f"bills_of_materials[{len(draft.problem.bills_of_materials)}]"] = table, row
            names = [where] if draft.knows(where) else cells.names_in(where)
            ids = [draft.sites[at].values["id"] for name in names for at in _sites(name, table, row, draft)]
            bills[product, where] = draft.problem.bills_of_materials.add(product_id=product, site_ids=ids)
        if component in bills[product, where].components:
            table.error("DUPLICATE_ID", row, "component", "is already in this product's bill", component)
        table.findings.check_number(quantity, table.place(row, "quantity"))
        bills[product, where].components[component] = max(quantity, 0)
    draft.origins["bills_of_materials"] = table.source
    return list(filter(None, [*made, *used]))


def read_service_levels(table: Table, draft: Draft) -> None:
    vocabulary.interpret(table, vocabulary.SERVICE_LEVELS)
    if not table.require("within_km"):
        return
    cells.ids(table, "within_km")
    lengths, shares = cells.optional(table, "within_km", draft.measures), cells.shares(table, "min_share")
    for row, (km, share, group) in enumerate(
        zip(lengths, shares, _groups(table, "group", draft), strict=True)
    ):
        draft.origins[f"service_levels[{len(draft.problem.service_levels)}]"] = table, row
        draft.problem.service_levels.add(within_km=km, min_share=share, group_id=group)


def _amounts(table: Table, names: Sequence[str], draft: Draft) -> Iterator[dict[str, Any]]:
    """For each row, those that it gives."""
    columns = {name: cells.optional(table, name, draft.measures) for name in filter(table.has, names)}
    for row in range(len(table)):
        yield {name: values[row] for name, values in columns.items() if values[row] is not None}


def _groups(table: Table, column: str, draft: Draft) -> list[str]:
    """As the sites spell them, since a sheet called `Plants` makes the group `plants`."""
    known = {group for site in draft.sites for group in site.values.get("group_ids", ())}
    spellings = {_plain(group): group for group in sorted(known)}
    texts = table.texts(column)
    return [
        text if text in known or draft.knows(text) else spellings.get(_plain(text), text) for text in texts
    ]


def _plain(name: str) -> str:
    return name.casefold().replace("_", " ").removesuffix("s")


def _sites(name: str, table: Table, row: int, draft: Draft, column: str = "site") -> list[int]:
    """A site, or those of a group."""
    if draft.knows(name):
        return [draft.positions[name] if name in draft.positions else draft.aliases[name]]
    groups = (site.values.get("group_ids", ()) for site in draft.sites)
    found = [at for at, own in enumerate(groups) if _plain(name) in map(_plain, own)]
    if name and not found:
        hint = cells.did_you_mean(name, draft.positions)
        table.error("UNKNOWN_ID", row, column, f"there is no site or group {name!r}{hint}")
    return found
