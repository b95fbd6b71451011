"""Changes to a network's lanes, alike for those that are listed, in a table, or made by rule."""

from collections.abc import Iterator, MutableMapping, Sequence
from math import inf
from typing import Any

from haulage.jobs.studies.changes import lane_table
from haulage.jobs.studies.changes.edits import Edit
from haulage.jobs.studies.changes.paths import LANE_COLUMNS, ChangeError, Path
from haulage.jobs.studies.changes.selection import Selector, known, members
from haulage.v1.network_pb2 import Lane, LaneRule, LaneTable, NetworkProblem
from haulage.v1.studies_pb2 import Selection
from haulage.wire.values import clone

_Sites = set[str] | None  # None stands for all
# What a rule charges by the kilometre on top of each field of its terms.
_RATES = {"trip_cost": "trip_cost_per_km", "co2_kg": "co2_kg_per_km"}


def change_lanes(problem: NetworkProblem, selector: Selector, path: Path, edit: Edit) -> None:
    senders, receivers = (_sites(problem, selector.take(name)) for name in ("from_id", "to_id"))
    mode, table, inner = selector.take("mode"), problem.lane_table, path.fields[1:]
    rows = lane_table.rows_where(table, senders, receivers, mode)
    if inner and path.names[1] not in LANE_COLUMNS:  # the table has no column for it
        problem.lanes.extend(lane_table.lanes_at(table, rows))
        lane_table.drop_rows(table, rows)
        rows = []
    listed = [
        at
        for at, lane in enumerate(problem.lanes)
        if (senders is None or lane.from_site_id in senders)
        and (receivers is None or lane.to_site_id in receivers)
        and mode in ("", lane.mode)
    ]
    rules = list(_rules_for(problem, senders, receivers, mode))
    if not inner:
        edit.reached += len(listed) + len(rows) + len(rules)
        for at in reversed(listed):
            del problem.lanes[at]
        lane_table.drop_rows(table, rows)
        for rule in rules:  # without it, a later rule would make the same lanes
            rule.terms.closed = True
        return
    lanes = [*(problem.lanes[at] for at in listed), *(rule.terms for rule in rules)]
    if edit.name == "unit_cost":
        product = known(selector.take("product_id"), problem.products, "product")
        _change_table_costs(table, rows, product, edit)
        for lane in lanes:
            change_cost(lane, lane.product_unit_costs, "unit_cost", product, edit)
        for rule in rules if edit.action != "add" else ():
            _change_rate(rule, product, edit)
        return
    for lane in lanes:
        _change_lane(lane, inner, edit)
    if rows:
        _change_column(table, rows, edit)
    for rule in rules if edit.name in _RATES and edit.action != "add" else ():
        rate = _RATES[edit.name]
        setattr(rule, rate, edit.number(getattr(rule, rate)) if edit.scales else 0)


def change_cost(
    holder: Any, by_product: MutableMapping[str, float], name: str, product: str, edit: Edit
) -> None:
    """A product that is barred stays so, unless it is named."""
    if product:
        by_product[product] = edit.number(by_product.get(product, getattr(holder, name)))
        return
    setattr(holder, name, edit.number(getattr(holder, name)))
    by_product.update({id: edit.number(cost) for id, cost in by_product.items() if cost < inf})


def _change_rate(rule: LaneRule, product: str, edit: Edit) -> None:
    if edit.scales:
        change_cost(rule, rule.product_costs_per_km, "cost_per_km", product, edit)
    elif product:
        rule.product_costs_per_km[product] = 0
    else:
        rule.cost_per_km = 0
        rule.product_costs_per_km.clear()


def _change_lane(lane: Lane, fields: Sequence[Any], edit: Edit) -> None:
    if edit.action == "remove":
        edit.reached += len(Selector(Selection()).remove(lane, fields))
    else:
        for holder in Selector(Selection()).entries(lane, fields[:-1]):
            edit.apply(holder)


def _change_column(table: LaneTable, rows: Sequence[int], edit: Edit) -> None:
    values = lane_table.column(table, edit.name)
    fixed = lane_table.blank(edit.name) if edit.value is None else edit.value
    for row in rows:
        values[row] = edit.number(values[row]) if edit.is_arithmetic else fixed
    edit.reached += 0 if edit.is_arithmetic else len(rows)
    getattr(table, LANE_COLUMNS[edit.name])[:] = values


def _change_table_costs(table: LaneTable, rows: Sequence[int], product: str, edit: Edit) -> None:
    if not rows:
        return
    if not product:
        _change_column(table, rows, edit)
    elif all(each.product_id != product for each in table.product_unit_costs):
        table.product_unit_costs.add(product_id=product, unit_costs=lane_table.column(table, "unit_cost"))
    for each in table.product_unit_costs:
        if product in ("", each.product_id):
            costs = each.unit_costs[:]
            for row in rows:
                if product or costs[row] < inf:
                    costs[row] = edit.number(costs[row])
            each.unit_costs[:] = costs


def _sites(problem: NetworkProblem, id: str) -> _Sites:
    if id and not (found := members(problem, id)):
        raise ChangeError("UNKNOWN_ID", f"there is no group or site {id!r}")
    return found if id else None


def _rules_for(problem: NetworkProblem, senders: _Sites, receivers: _Sites, mode: str) -> Iterator[LaneRule]:
    """Rules that make just the selected lanes. Where one makes others too, a narrower copy goes before it."""
    rules, chosen = list[LaneRule](), []
    for rule in map(clone, problem.lane_rules):
        ends = {
            "from_group_id": (senders, _ends(problem, rule.from_group_id, ("supply", "initial_stock"))),
            "to_group_id": (receivers, _ends(problem, rule.to_group_id, ("demand",))),
        }
        narrowed = {
            name: wanted & own for name, (wanted, own) in ends.items() if wanted is not None and own - wanted
        }
        if mode in ("", rule.terms.mode) and all(narrowed.values()):
            if "from_group_id" in narrowed and rule.HasField("nearest_count"):
                words = "cannot single out some senders of a lane rule that has a `nearest_count`"
                raise ChangeError("NOT_APPLICABLE", words)
            chosen.append(len(rules))
            if narrowed:
                rules.append(clone(rule))
                for name, ids in narrowed.items():
                    setattr(rules[-1], name, group_of(problem, ids, "changed lanes"))
        rules.append(rule)
    del problem.lane_rules[:]
    problem.lane_rules.extend(rules)
    return (problem.lane_rules[at] for at in chosen)


def _ends(problem: NetworkProblem, group: str, amounts: Sequence[str]) -> set[str]:
    if group:
        return members(problem, group)
    return {
        site.id
        for site in problem.sites
        if any(getattr(entry, name) for entry in site.products for name in amounts)
    }


def group_of(problem: NetworkProblem, ids: set[str], name: str) -> str:
    """The id of a group of just these sites. If there is none, one is made, with `name` or one like it."""
    groups: dict[str, set[str]] = {}
    for site in problem.sites:
        for group in site.group_ids:
            groups.setdefault(group, set()).add(site.id)
    if existing := [group for group, sites in groups.items() if sites == ids]:
        return existing[0]
    if len(ids) == 1 and min(ids) not in groups:
        return min(ids)
    taken = groups.keys() | {site.id for site in problem.sites}
    new = next(
        each for each in (name, *(f"{name} {at + 2}" for at in range(len(taken)))) if each not in taken
    )
    for site in problem.sites:
        if site.id in ids:
            site.group_ids.append(new)
    return new
