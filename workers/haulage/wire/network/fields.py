"""Reads a list of messages by column."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from math import inf
from typing import Any

import numpy as np
from google.protobuf.message import Message

from haulage.core.diagnostics import Findings
from haulage.network import validation
from haulage.network.model import Flags, Floats, Indices
from haulage.v1 import network_pb2 as pb

FIELD = "network"


class Fields:
    """Only the fields that are set take any time. `unset` may be one value, or one for each message."""

    def __init__(
        self, messages: Sequence[Message], findings: Findings, place: validation.PlaceOfField
    ) -> None:
        self.count, self.findings, self.place = len(messages), findings, place
        self._given: defaultdict[str, dict[int, Any]] = defaultdict(dict)
        for at, message in enumerate(messages):
            for field, value in message.ListFields():
                self._given[field.name][at] = value

    def given(self, name: str) -> Mapping[int, Any]:
        """By position, where the field is set."""
        return self._given[name]

    def has(self, name: str) -> Flags:
        flags = np.zeros(self.count, np.bool_)
        flags[list(self._given[name])] = True
        return flags

    def texts(self, name: str) -> list[str]:
        return list(map(self._given[name].get, range(self.count), repeat("")))

    def numbers(self, name: str, unset: float | Floats = 0.0) -> Floats:
        values = np.full(self.count, unset, np.float64)
        values[list(self._given[name])] = list(self._given[name].values())
        return values

    def amounts(self, name: str, unset: float | Floats = 0.0) -> Floats:
        validation.check_amounts(self.findings, self.numbers(name), self.place(name))
        return self.numbers(name, unset)

    def limits(self, name: str, unset: float | Floats = inf) -> Floats:
        validation.check_limits(self.findings, self.numbers(name), self.place(name))
        return self.numbers(name, unset)

    def references(self, name: str, ids: Sequence[str], noun: str) -> Indices:
        return validation.look_up(self.findings, self.texts(name), positions(ids), noun, self.place(name))

    def warn_of_no_effect(self, name: str, why: str) -> None:
        for at in list(self._given[name])[:1]:
            field, id = self.place(name)(at)
            self.findings.warn("IGNORED", field, f"has no effect, since {why}", id)


class SiteEntries(Fields):
    """The entries of one of the sites' lists, with those of all sites put end to end."""

    def __init__(
        self, sites: Sequence[pb.Site], list_name: str, findings: Findings, own_ids: bool = False
    ) -> None:
        lists = [getattr(site, list_name) for site in sites]
        counts = np.fromiter(map(len, lists), np.int64, len(lists))
        self.site: Indices = np.repeat(np.arange(len(sites)), counts)
        self._first, self._list_name = np.cumsum(counts) - counts, list_name
        entries = [entry for entries in lists for entry in entries]

        def place(name: str) -> validation.Place:
            return lambda at: (
                f"{self.path(at)}.{name}",
                (entries[at] if own_ids else sites[int(self.site[at])]).id,
            )

        super().__init__(entries, findings, place)

    def path(self, at: int) -> str:
        site = self.site[at]
        return f"{FIELD}.sites[{site}].{self._list_name}[{at - self._first[site]}]"

    def check_count(self, sites: Sequence[pb.Site], most: int) -> None:
        for site in np.flatnonzero(np.bincount(self.site) > most).tolist():
            field = f"{FIELD}.sites[{site}].{self._list_name}"
            self.findings.error("TOO_MANY", field, f"may have at most {most:,} entries", sites[site].id)

    def check_ids(self, scope: Iterable[int]) -> tuple[str, ...]:
        """Entries with the same number in `scope` need different ids."""
        ids, first_use = tuple(self.texts("id")), dict[tuple[int, str], int]()
        for at, key in enumerate(zip(scope, ids, strict=True)):
            field, id = self.place("id")(at)
            if not ids[at]:
                self.findings.error("REQUIRED", field, "is required", id)
            elif first_use.setdefault(key, at) != at:
                self.findings.error(
                    "DUPLICATE_ID", field, f"is already the id of {self.path(first_use[key])}", id
                )
        return ids


def listed(path: str, ids: Sequence[str] = ()) -> validation.PlaceOfField:
    """The places of the fields of a list of messages."""
    return lambda name: lambda at: (f"{path}[{at}].{name}", ids[at] if ids else "")


def positions(ids: Sequence[str]) -> dict[str, int]:
    return {id: at for at, id in enumerate(ids)}
