"""Finds the field that a scenario's column names, in the API's words or in those of the network's tables."""

from contextlib import suppress
from typing import Any, NamedTuple

from haulage.core.diagnostics import Findings
from haulage.formats.network import vocabulary
from haulage.formats.network.measures import Measures
from haulage.formats.routing.depot_terms import long_span
from haulage.formats.tables.columns import plain_name
from haulage.formats.tables.headings import words_of
from haulage.jobs.studies.changes.paths import ChangeError, Path, resolve

# Where else to look for a column, since a table's row holds what the API nests.
_INNER = {"sites": "products", "orders": "delivery", "lane_rules": "terms"}
_COLUMNS = {
    **{"latitude": "lat_lng.latitude", "longitude": "lat_lng.longitude"},
    **{"x": "point.x_km", "y": "point.y_km"},
    **{"group": "group_ids", "groups": "group_ids", "name": "display_name", "cost": "unit_cost"},
}
_VOCABULARIES: dict[str, tuple[vocabulary.Vocabulary, ...]] = {
    "": (vocabulary.SETTINGS, vocabulary.SITES, vocabulary.LANES, vocabulary.LANE_RULES),
    "lanes": (vocabulary.LANES,),
    "lanes.discounts": (vocabulary.DISCOUNTS,),
    "lane_rules": (vocabulary.LANE_RULES, vocabulary.LANES),
    "groups": (vocabulary.GROUPS,),
    "sites.sizes": (vocabulary.SIZES,),
    "service_levels": (vocabulary.SERVICE_LEVELS,),
    "bills_of_materials": (vocabulary.BILLS,),
}
_OF_DEPOTS = [each for each in vocabulary.SITES if each.name in ("open_cost", "min_open", "max_open")]


class Column(NamedTuple):
    path: Path
    factor: float = 1.0  # from the unit that its name gives, such as `per tonne`, to the field's


def find_column(root: Any, table: str, column: str, is_network: bool) -> Column:
    """`root` describes the problem. Raises ChangeError."""
    own, _, key = column.partition(":")
    first, dot, rest = own.partition(".")
    name = plain_name(first) + dot + rest + f".{key.strip()}" * bool(key)
    names = [(name, 1.0), (_COLUMNS.get(name, name), 1.0)]
    if is_network and not key:
        for words in _VOCABULARIES.get(table, (vocabulary.LANES if "lane" in table else vocabulary.SITES,)):
            if meaning := vocabulary.meaning_of(column, words):
                factor = Measures(Findings()).factor(meaning, words_of(column), "")
                names.append((_COLUMNS.get(meaning, meaning), factor))
    is_of_depots = not is_network and table in ("", "depots") and not long_span(own)
    if is_of_depots and (meaning := vocabulary.meaning_of(own, _OF_DEPOTS)):
        factor = Measures(Findings()).factor(meaning, words_of(own), "") if meaning == "open_cost" else 1.0
        names.append((f"{meaning}_depots" if meaning.endswith("_open") else meaning, factor))
    usual = ("sites", "groups", "lanes", "lane_rules") if is_network else ("orders", "vehicles", "depots")
    tables = [table] if table else ["", *usual]
    tables += [f"{each}.{_INNER[each]}" for each in tables if each in _INNER]
    for each, factor in names:
        for holder in tables if each else ():
            with suppress(ChangeError):
                return Column(resolve(root, f"{holder}.{each}".lstrip(".")), factor)
    return Column(resolve(root, f"{table}.{name}".lstrip(".")))
