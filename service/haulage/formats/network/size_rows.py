"""Finds the sites that have a row for each of their sizes."""

from collections import Counter
from collections.abc import Sequence

from haulage.formats.tables.columns import Table, plain_name

OF_SIZES = ("open_cost", "capacity", "handling_cost", "storage_capacity")
_HEADINGS = ("size", "size_id", "size_name", "size_option", "option")


def size_names(table: Table, sites: Sequence[int]) -> list[str]:
    """For each row. Empty where its site has no other row, since the size is then only a description."""
    found = [at for at in table.free_columns() if plain_name(table.labels[at]) in _HEADINGS]
    rows = Counter(site for site in sites if site >= 0)
    if not found or table.has("period") or table.has("product") or max(rows.values(), default=0) < 2:
        return [""] * len(table)
    table.assign(found[0], "size")
    return [name * (rows[site] > 1) for name, site in zip(table.texts("size"), sites, strict=True)]
