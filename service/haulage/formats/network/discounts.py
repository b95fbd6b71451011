"""The table of volume discounts, and the lanes that each of its schedules is for."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from haulage.formats.network import cells, vocabulary
from haulage.formats.network.draft import Draft, Row
from haulage.formats.network.lane_rows import LaneRows
from haulage.formats.tables.columns import Table
from haulage.network.model import Flags, Indices
from haulage.v1 import network_pb2 as pb

_Step = tuple[float, float, bool, Row]


class Discounts:
    """Rows with the same `from`, `to` and `mode` are one schedule. The narrowest that fits a lane holds."""

    def __init__(self, tables: Sequence[Table], draft: Draft) -> None:
        self._draft, self._used = draft, set[int]()
        steps: dict[tuple[str, ...], list[_Step]] = defaultdict(list)
        for table in tables:
            vocabulary.interpret(table, vocabulary.DISCOUNTS)
            if not table.require("from_quantity", "share"):
                continue
            for column in ("from_quantity", "share"):
                cells.ids(table, column)
            keys = zip(*map(table.texts, ("from", "to", "mode")), strict=True)
            quantities = cells.optional(table, "from_quantity", draft.measures)
            rows = zip(keys, quantities, cells.shares(table, "share"), table.flags("all_units"), strict=True)
            for row, (key, quantity, share, is_on_all) in enumerate(rows):
                if quantity is not None and share:  # a tariff often starts with a row for no discount
                    steps[key].append((quantity, share, bool(is_on_all), (table, row)))
        self._keys = sorted(steps, key=lambda key: (sum(map(draft.knows, key[:2])), sum(map(bool, key))))
        self._steps = [sorted(steps[key], key=lambda step: step[0]) for key in self._keys]

    def of_lanes(self, rows: LaneRows) -> Indices:
        """The schedule of each lane, or -1."""
        found, modes = np.full(len(rows), -1), np.array(rows.modes or [""], object)
        for at, (sender, receiver, mode) in enumerate(self._keys):
            fits = self._members(sender)[rows.sender] & self._members(receiver)[rows.receiver]
            found[fits & (modes == mode) if mode else fits] = at
        return found

    def of_rule(self, rule: pb.LaneRule) -> int:
        own = rule.from_group_id, rule.to_group_id, rule.terms.mode
        fits = (all(one in ("", other) for one, other in zip(key, own, strict=True)) for key in self._keys)
        return max((at for at, is_for_it in enumerate(fits) if is_for_it), default=-1)

    def give(self, schedule: int, lane: pb.Lane, path: str) -> None:
        self._used.add(schedule)
        for at, (quantity, share, is_on_all, origin) in enumerate(self._steps[schedule]):
            lane.discounts.add(from_quantity=quantity, share=share)
            lane.discount_all_units |= is_on_all
            self._draft.origins[f"{path}.discounts[{at}]"] = origin

    def warn_of_unused(self) -> None:
        for table, row in (steps[0][3] for at, steps in enumerate(self._steps) if at not in self._used):
            message = "has no effect, since no lane or rule has its from, to and mode"
            table.findings.warn("IGNORED", table.place(row), message)

    def _members(self, name: str) -> Flags:
        if not name:
            return np.ones(len(self._draft.sites), np.bool_)
        sites = (each.values for each in self._draft.sites)
        return np.array([name == site["id"] or name in site.get("group_ids", ()) for site in sites])
