"""Finds the entries that a change selects, in any list of a problem."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from haulage.jobs.studies.changes.paths import ChangeError
from haulage.v1.network_pb2 import NetworkProblem
from haulage.v1.studies_pb2 import Selection

_Reader = Callable[[Any], Sequence[str]]
# For each kind of entry, the conditions that it can meet, and the names under which it meets them.
_CONDITIONS: dict[str, dict[str, _Reader]] = {
    "Site": {"group_id": lambda site: (*site.group_ids, site.id)},
    "SiteGroup": {"group_id": lambda group: (group.id,)},
    "ServiceLevel": {"group_id": lambda level: (level.group_id,)},
    "Product": {"product_id": lambda product: (product.id,)},
    "Period": {"period_id": lambda period: (period.id,)},
    "BillOfMaterials": {"product_id": lambda bill: (bill.product_id,)},
    "SitePeriod": {"period_id": lambda entry: (entry.period_id,)},
    "SiteProduct": {
        "product_id": lambda entry: (entry.product_id,),
        "period_id": lambda entry: (entry.period_id,),
    },
    "LaneRule": {
        "from_id": lambda rule: (rule.from_group_id,),
        "to_id": lambda rule: (rule.to_group_id,),
        "mode": lambda rule: (rule.terms.mode,),
    },
    "Order": {"group_id": lambda order: order.groups},
    "Vehicle": {"group_id": lambda vehicle: (vehicle.type,)},
}


class Selector:
    """Keeps track of the conditions that were heeded, so that none is silently ignored."""

    def __init__(self, where: Selection) -> None:
        self.where, self._ids = where, set(where.ids)
        self._unheeded = {field.name for field, _ in where.ListFields()}
        self._unseen_ids = set(where.ids)

    def take(self, condition: str) -> str:
        """For a caller that heeds the condition itself."""
        self._unheeded.discard(condition)
        return str(getattr(self.where, condition))

    def entries(self, holder: Any, fields: Sequence[Any]) -> list[Any]:
        """The selected messages at the end of a chain of fields."""
        return [entry for entry, _ in self._walk(holder, fields, self._plan(fields), not self._ids)]

    def remove(self, holder: Any, fields: Sequence[Any]) -> list[Any]:
        """Takes them out of their lists, and returns them."""
        found = list(self._walk(holder, fields, self._plan(fields), not self._ids))
        for _, (entries, at) in reversed(found):
            del entries[at]
        return [entry for entry, _ in found]

    def check(self, field: str) -> None:
        if self._unheeded:
            names = " or ".join(f"`{name}`" for name in sorted(self._unheeded))
            raise ChangeError("NOT_APPLICABLE", f"`{field}` cannot be selected by {names}")
        if self._unseen_ids:
            raise ChangeError("UNKNOWN_ID", f"nothing that it selects has the id {min(self._unseen_ids)!r}")

    def _plan(self, fields: Sequence[Any]) -> list[list[tuple[str, _Reader]]]:
        """The tests at each level."""
        if any(field.is_repeated for field in fields):
            self._unheeded.discard("ids")
        self._numbers_entries = bool(fields) and not id_field(fields[0].message_type)
        return [
            [
                (wanted, read)
                for name, read in _CONDITIONS.get(field.message_type.name, {}).items()
                if (wanted := self.take(name))
            ]
            for field in fields
        ]

    def _walk(
        self, holder: Any, fields: Sequence[Any], tests: Sequence[Any], is_named: bool, place: Any = None
    ) -> Iterator[tuple[Any, Any]]:
        if not fields:
            if is_named:
                yield holder, place
            return
        field, rest = fields[0], (fields[1:], tests[1:])
        inner = getattr(holder, field.name)
        if not field.is_repeated:
            # Writing to an absent pickup would make one. Terms and shifts are there even while empty.
            if holder.HasField(field.name) or field.message_type.name != "Stop":
                yield from self._walk(inner, *rest, is_named, place)
            return
        key = id_field(field.message_type)
        for at, entry in enumerate(inner):
            if any(wanted not in read(entry) for wanted, read in tests[0]):
                continue
            id = (
                getattr(entry, key)
                if key
                else str(at + 1)
                if place is None and self._numbers_entries
                else None
            )
            if is_own := id in self._ids:
                self._unseen_ids.discard(id)
            if is_named or is_own or rest[0]:
                yield from self._walk(entry, *rest, is_named or is_own, (inner, at))


def id_field(message: Any) -> str:
    """The field that names the entries of this type, if any does."""
    return "location_id" if message.name == "Depot" else "id" * ("id" in message.fields_by_name)


def members(problem: NetworkProblem, id: str) -> set[str]:
    """The ids of a group's sites. A site's id stands for a group of one."""
    sites = problem.sites
    return {site.id for site in sites if id in site.group_ids} or {site.id for site in sites if site.id == id}


def known(id: str, entries: Sequence[Any], noun: str) -> str:
    if id and all(entry.id != id for entry in entries):
        raise ChangeError("UNKNOWN_ID", f"there is no {noun} {id!r}")
    return id
