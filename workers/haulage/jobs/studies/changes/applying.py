"""Applies a change to a problem, by reflection, so that a new field of the API needs no code here."""

from typing import Any

from haulage.jobs.studies.changes.edits import Edit
from haulage.jobs.studies.changes.lanes import change_cost, change_lanes
from haulage.jobs.studies.changes.paths import ChangeError, Path, resolve
from haulage.jobs.studies.changes.removal import forget_depots, forget_sites, forget_vehicles
from haulage.jobs.studies.changes.selection import Selector, known
from haulage.jobs.studies.changes.sites import change_products, change_replacement, change_sites
from haulage.v1.plans_pb2 import Problem
from haulage.v1.studies_pb2 import Change


def apply_change(problem: Problem, change: Change) -> Edit:
    """The edit tells whether it reached anything. Raises ChangeError."""
    root = getattr(problem, problem.WhichOneof("kind") or "routing")
    path = resolve(root.DESCRIPTOR, change.field)
    selector, edit = Selector(change.where), Edit(change, path)
    _apply(root, path, selector, edit)
    selector.check(change.field)
    return edit


def _apply(root: Any, path: Path, selector: Selector, edit: Edit) -> None:
    match path.names, edit.action:
        case ("lanes", _, *_), _:
            change_lanes(root, selector, path, edit)
        case ("lanes",), "remove":
            change_lanes(root, selector, path, edit)
        case ("lanes",), "set_to" | "clear":
            raise ChangeError("NOT_APPLICABLE", "remove lanes, and append others")
        case names, "remove":
            gone = selector.remove(root, path.fields)
            edit.reached += len(gone)
            if names == ("sites",):
                forget_sites(root, gone)
            elif names == ("vehicles",):
                forget_vehicles(root)
            elif names == ("depots",):
                forget_depots(root, gone)
        case ("sites", _), _:
            change_sites(root, selector, edit)
        case ("sites", "products", name), _ if not name.endswith("_id"):
            change_products(root, selector, edit)
        case ("lane_rules", "cost_per_km"), _:
            product = known(selector.take("product_id"), root.products, "product")
            for rule in selector.entries(root, path.fields[:1]):
                change_cost(rule, rule.product_costs_per_km, edit.name, product, edit)
        case ("unmet_cost",), _:
            edit.apply(root)
            for entry in (entry for site in root.sites for entry in site.products):
                change_replacement(entry, edit)
        case names, _:
            if names[0] == "groups" and names[1:] and edit.action == "set_to":
                _add_missing_groups(root, [*selector.where.ids, selector.where.group_id])
            for holder in selector.entries(root, path.fields[:-1]):
                edit.apply(holder)


def _add_missing_groups(problem: Any, ids: list[str]) -> None:
    """A group that sites name has no entry until it has limits."""
    unlimited = {id for site in problem.sites for id in site.group_ids} - {each.id for each in problem.groups}
    for id in sorted(unlimited.intersection(ids)):
        problem.groups.add(id=id)
