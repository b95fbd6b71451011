"""Matches the columns of amounts in the table of stops with the vehicles' capacities."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from haulage.formats.routing.cells import claim, is_none, optional_numbers, warn_of_rival
from haulage.formats.routing.times import column_flag
from haulage.formats.tables.columns import Table, plain_name
from haulage.formats.tables.headings import Unit, names_money, units, word_set, words_of
from haulage.formats.tables.numbers import is_bare_number, is_money

UNNAMED_DIMENSION = "load"
LOAD, RETURN_LOAD = "load", "return_load"

_MEASURES = {
    "weight": units(
        {
            "kg kgs kilo kilos kilogram kilograms kilogramm": 1,
            "t tonnes tonne tonnen toneladas": 1000,
            "lb lbs pounds": 0.45359237,
            "g grams": 0.001,
        }
    ),
    "volume": units({"m3": 1, "litres liters litre liter litros l": 0.001, "ft3 cuft": 0.028316846592}),
}
_UNITS = {word: unit for each in _MEASURES.values() for word, unit in each.items()}
_MEASURE_OF = {
    **{word: measure for measure, each in _MEASURES.items() for word in each},
    **dict.fromkeys(("weight", "wt", "mass", "gewicht", "poids", "peso", "berat"), "weight"),
    **dict.fromkeys(("volume", "vol", "volumen", "cube"), "volume"),
}
_COUNTS = word_set("quantity qty units menge cantidad")
_ANY_AMOUNT = _COUNTS | word_set("load loads demand demands amount")
_PIECES = word_set(
    "boxes pallets parcels packages cases crates cartons pieces pcs items totes cages bags kegs colli",
    "passengers tons gallons",
)
_AMOUNTS = _ANY_AMOUNT | _PIECES | frozenset(_MEASURE_OF)
_LEFT = word_set("delivery deliveries deliver delivered dropoff drop")
_TAKEN = word_set("pickup pickups collect collection return returns returned empties empty back")
_EXTRAS = word_set("total order ordered line gross no count to package parcel shipment customer cargo")
_SPACES = word_set("spaces places positions")
_ROOM = _SPACES | word_set("capacity cap payload max maximum limit")
_DEPOT_ROOM = _ROOM | {"throughput"}
_OF_A_DEPOT = word_set("depot warehouse hub site total per day daily week weekly month monthly year annual")

_DASHES = "-\u2013\u2014"
_FIGURE = re.compile(r"[-0-9., ]+[^\W\d]*3?")  # perhaps with a unit
_NO_LOAD = _ROOM | word_set("per each unit cost price rate fee min minimum time minutes")


class _Column(NamedTuple):
    position: int
    words: frozenset[str]

    @property
    def measure(self) -> str:
        return next((_MEASURE_OF[word] for word in sorted(self.words) if word in _MEASURE_OF), "")

    @property
    def unit(self) -> Unit | None:
        return next((_UNITS[word] for word in sorted(self.words) if word in _UNITS), None)


def dimension_in(heading: str) -> str:
    """What a heading counts or measures, if it says: `kg` for `Pickup weight (kilos)`."""
    words = _words(heading)
    named = [_UNITS[word].name for word in words if word in _UNITS]
    return next(iter(named + [word for word in words if word in _AMOUNTS - _ANY_AMOUNT]), "")


def is_measure(dimension: str) -> bool:
    """A weight, a volume or money, as opposed to things that are counted."""
    return names_money(dimension) or not _MEASURE_OF.keys().isdisjoint(words_of(dimension))


def name_capacities(table: Table) -> None:
    """`Capacity (kg)` becomes `capacity:kg`, and `Max pallets` becomes `capacity:pallets`."""
    for position in sorted(table.free_columns(), key=table.is_told, reverse=True):
        label, words = plain_name(table.labels[position]), _words(table.labels[position])
        if label.startswith(("capacity:", "unused_capacity_cost:")):
            claim(table, position, label)
        elif _ROOM.intersection(words) and set(words) <= _ROOM | _AMOUNTS | {"vehicle", "no", "cargo"}:
            named = dimension_in(label)
            name = f"capacity:{named}" if named else "capacity"
            is_vague = not named and set(words) <= _SPACES | {"max", "maximum", "limit"}
            if not is_vague and label == name and not table.is_told(name):
                table.assign(position, name)
            elif not is_vague:
                claim(table, position, name)


def name_compartments(vehicles: Table, stops: Table) -> None:
    """`Chilled capacity (kg)` becomes `capacity:chilled`, if the stops have a `Chilled (kg)`."""
    loads = {
        (_goods_in(stops.labels[at]), dimension_in(stops.labels[at]))
        for at in stops.free_columns()
        if _NO_LOAD.isdisjoint(_words(stops.labels[at])) and _has_figures(stops, at)
    }
    for position in vehicles.free_columns():
        label = vehicles.labels[position]
        if (name := likely_capacity(vehicles, position)) and (_goods_in(label), dimension_in(label)) in loads:
            claim(vehicles, position, name)


def likely_capacity(table: Table, position: int) -> str:
    """What a column of the vehicles may be that has room for one kind of goods."""
    label = table.labels[position]
    words, goods = set(_words(label)), _goods_in(label)
    is_room = words & (_ROOM - {"max", "maximum", "limit"}) or (words & _ROOM and dimension_in(label))
    return f"capacity:{goods}" if goods and is_room and _has_figures(table, position) else ""


def _goods_in(heading: str) -> str:
    """The one word that is neither a measure nor room, as in `Chilled capacity (kg)`."""
    own = set(_words(heading)) - _AMOUNTS - _ROOM - _EXTRAS - _LEFT
    return (
        min(own) if len(own) == 1 and own.isdisjoint(_NO_LOAD | _TAKEN) and not names_money(heading) else ""
    )


def _has_figures(table: Table, position: int) -> bool:
    return bool(sample := table.sample(position)) and _are_mostly(_FIGURE, sample)


def name_loads(table: Table, dimensions: Collection[str]) -> None:
    """Each column that holds a load becomes `load:NAME` or `return_load:NAME`, in the dimension's unit."""
    found: dict[str, list[_Column]] = {LOAD: [], RETURN_LOAD: []}
    spellings = {name.casefold(): name for name in dimensions}
    by_plain_name = {plain_name(name): name for name in dimensions if name != UNNAMED_DIMENSION}
    for position in sorted(table.free_columns(), key=table.is_told, reverse=True):
        label = plain_name(table.labels[position])
        side, _, own = label.partition(":")
        words = frozenset(_words(table.labels[position]))
        if own and side in found:
            claim(
                table, position, f"{side}:{own if own in dimensions else spellings.get(own.casefold(), own)}"
            )
        elif label in by_plain_name:
            claim(table, position, f"{LOAD}:{by_plain_name[label]}")
        elif names_money(table.labels[position]):  # which is a load only for vehicles that have a limit on it
            for name in filter(names_money, by_plain_name.keys() & label.split("_")):
                claim(table, position, f"{LOAD}:{by_plain_name[name]}")
        elif _is_amount(words, table.sample(position), by_plain_name):
            found[RETURN_LOAD if words & _TAKEN else LOAD].append(_Column(position, words))
    for side, columns in found.items():
        for column in _match(table, side, columns, dimensions):
            heading = table.heading(column.position)
            if rival := _rival(table, side, column):
                warn_of_rival(table, column.position, rival)
                continue
            name = dimension_in(heading)
            name = name if name and name not in dimensions else plain_name(heading)
            message = (
                f"no vehicle has a capacity for {heading}, so it is not limited; "
                f"give the vehicles a column capacity:{name}, or say --capacity {name}=AMOUNT"
            )
            table.findings.warn("NO_CAPACITY", table.source, message)
    loaded = table.named_columns(LOAD).keys() | table.named_columns(RETURN_LOAD).keys()
    if UNNAMED_DIMENSION in dimensions and UNNAMED_DIMENSION not in loaded and not any(found.values()):
        message = "the load has no column such as qty or load:NAME; name it: --column THEIRS=load"
        table.findings.error("AMBIGUOUS_LOAD", table.source, message)


def is_depot_room(label: str) -> bool:
    words = set(_words(label.partition(":")[0])) - _OF_A_DEPOT
    is_vague = words <= _DEPOT_ROOM - {"capacity", "cap", "throughput"}
    return bool(words & _DEPOT_ROOM) and words <= _DEPOT_ROOM | _AMOUNTS and not is_vague


def load_units(table: Table, dimensions: Collection[str]) -> dict[str, str]:
    """What the loads of each dimension are counted in, as far as its name or their heading says."""
    return {name: dimension_in(f"{name} {table.heading(f'{LOAD}:{name}')}") for name in sorted(dimensions)}


def name_depot_room(table: Table, positions: Sequence[int], units: Mapping[str, str]) -> None:
    """Each column becomes `capacity:NAME`, for the one dimension that it can mean."""
    for position in positions:
        label = table.labels[position]
        if len(fitting := _dimensions_for(label, units)) == 1:
            claim(table, position, f"capacity:{fitting[0]}", _Column(position, frozenset(_words(label))).unit)
            continue
        advice = (
            f"they have {', '.join(units)}: {column_flag(table, position, f'capacity:{min(units)}')}"
            if units
            else "give the vehicles one, with --capacity or in their table"
        )
        place = f"{table.source}, column {table.heading(position)}"
        table.findings.error(
            "AMBIGUOUS_LOAD", place, f"must be for one of the vehicles' capacities; {advice}"
        )
        table.texts(position)


def read_depot_room(table: Table, units: Mapping[str, str]) -> list[dict[str, float]]:
    """For each row, in the units of the loads."""
    rooms: list[dict[str, float]] = [{} for _ in range(len(table))]
    for name, column in table.named_columns("capacity").items():
        parse = _amount_parser(table, column, units[name])
        amounts = table.parsed(column, partial(_unless_none, parse))
        for room, amount in zip(rooms, amounts, strict=True):
            if amount is not None:
                room[name] = amount
    return rooms


def _dimensions_for(label: str, units: Mapping[str, str]) -> list[str]:
    """By their name, or else by their measure, or else the only one if no unit speaks against it."""
    own, named = label.partition(":")[2].strip(), dimension_in(label)
    if (same := [name for name in units if name.casefold() == (own or named).casefold()]) or own:
        return same
    measure = _MEASURE_OF.get(named, named)
    alike = [name for name, unit in units.items() if named and _MEASURE_OF.get(unit, unit) == measure]
    return alike or [name for name, unit in units.items() if len(units) == 1 and not (named and unit)]


def _unless_none(parse: Callable[[str], float], text: str) -> float | None:
    return None if is_none(text) else parse(text)


def likely_load(table: Table, position: int) -> str:
    """What a column that is not understood may be. Empty if another column is that already."""
    heading = table.headings[position]
    words, dimension = frozenset(_words(heading)), dimension_in(heading)
    side = RETURN_LOAD if words & _TAKEN else LOAD
    is_other = words & _NO_LOAD or names_money(heading) or _rival(table, side, _Column(position, words))
    if not dimension or not table.named_columns(LOAD) or is_other:
        return ""
    kinds = {_goods_in(each) for each in table.headings if dimension_in(each) == dimension} - {""}
    goods = _goods_in(heading) if len(kinds) > 1 else ""  # `Chilled (kg)` and `Dry (kg)` cannot both be kg
    return f"{side}:{goods or dimension}"


def read_loads(table: Table, side: str) -> list[dict[str, float]]:
    """For each row."""
    loads: list[dict[str, float]] = [{} for _ in range(len(table))]
    for dimension, column in table.named_columns(side).items():
        for load, amount in zip(loads, _amounts(table, column, dimension), strict=True):
            if amount is not None:
                load[dimension] = amount
    return loads


def read_capacities(table: Table, column: str, dimension: str) -> list[float | None]:
    """A cell may name its unit, where there is one to turn it into."""
    if dimension.lower() in _UNITS:
        amounts = table.parsed(column, _amount_parser(table, column, dimension))
    else:
        amounts = optional_numbers(table, column)
    # A cell in error counts as 0, so that the loads are still matched with its column.
    return [(each or 0) if text else None for each, text in zip(amounts, table.texts(column), strict=True)]


def plain_amounts(table: Table, *kinds: str) -> dict[int, str]:
    """The dimensions of the columns of these kinds, such as `load`, whose cells bear their headings out."""
    found = {}
    for position, column in enumerate(table.columns):
        kind, _, dimension = column.partition(":")
        if kind in kinds and (texts := list(filter(None, table.peek(position)))):
            # `ca. 50` under `Weight (kg)` is a weight, but `T-50` under `Load` may be a name.
            has_unit = not _UNITS.keys().isdisjoint(words_of(table.headings[position]))
            if _are_mostly(re.compile(".*[0-9].*") if has_unit else _FIGURE, texts):
                found[position] = dimension or UNNAMED_DIMENSION
    return found


def _are_mostly(pattern: re.Pattern[str], texts: Sequence[str]) -> bool:
    return 2 * sum(bool(pattern.fullmatch(text)) for text in texts) >= len(texts)


def _rival(table: Table, side: str, column: _Column) -> str:
    """The column that already gives what this one measures or counts."""
    for name, rival in table.named_columns(side).items():
        measure = _MEASURE_OF.get(name.lower()) or _MEASURE_OF.get(dimension_in(table.heading(rival)))
        is_vague = column.words <= _ANY_AMOUNT or name == UNNAMED_DIMENSION
        if (
            set(words_of(name)) <= column.words
            or column.measure == measure
            or (is_vague and table.is_told(rival))
        ):
            return rival
    return ""


def _amounts(table: Table, column: str, dimension: str) -> list[float | None]:
    """A dash is how many people write no load."""
    parse = _amount_parser(table, column, dimension)
    return table.once(column, table.parsed(column, lambda text: parse(text) if text.strip(_DASHES) else None))


def _amount_parser(table: Table, column: str, dimension: str) -> Callable[[str], float]:
    """A cell may name its own unit, as in `12 kg`."""
    target, usual = _UNITS.get(dimension.lower()), table.unit(column)

    def parse(text: str) -> float:
        nonlocal target
        unit, found = usual, re.fullmatch(r"(.*[0-9])\s*([^\W\d]+3?)\.?", text)
        if found and (word := found[2].lower()) in _AMOUNTS:
            text, unit = found[1], _UNITS.get(word, usual)
        target = target or usual or unit
        if not (unit and target) or unit == target:
            return table.number(text)
        if _MEASURE_OF[unit.name] != _MEASURE_OF[target.name]:
            raise ValueError(f"is in {unit.name}, which cannot be turned into {target.name}")
        return round(table.number(text) * unit.size / target.size, 9)

    return parse


def _words(heading: str) -> list[str]:
    """`Pallet count` speaks of pallets, and `Pallet weight` does not. `Load no` is an id."""
    words = words_of(heading)
    if words == ["load", "no"]:
        return []
    if not (_COUNTS | _SPACES | {"count", "capacity"}).intersection(words):
        return words
    return [next((each for each in (word + "s", word + "es") if each in _PIECES), word) for word in words]


def _is_amount(words: frozenset[str], sample: Sequence[str], dimensions: Collection[str]) -> bool:
    amounts = _AMOUNTS.union(dimensions)
    if not words or not words <= amounts | _LEFT | _TAKEN | _EXTRAS:
        return False
    if words.isdisjoint(_UNITS) and any(map(is_money, sample)):
        return False
    if words & amounts:  # a typo must not hide the column
        return words <= amounts or _are_mostly(_FIGURE, sample)
    # `Delivery` and `Pickup` alone may as well hold addresses, and `Delivery no` is an id.
    return words <= _LEFT | _TAKEN and all(map(_FIGURE.fullmatch, sample))


def _match(table: Table, side: str, columns: list[_Column], dimensions: Collection[str]) -> list[_Column]:
    """Returns the columns that are left over."""

    def take(dimension: str, fitting: list[_Column]) -> None:
        told = [column for column in fitting if column.position in table.renamed]
        plain = [column for column in fitting if column.words.isdisjoint(_EXTRAS | _LEFT)]
        best = next((each for each in (told, fitting, plain) if len(each) == 1), None)
        if best and not table.has(f"{side}:{dimension}"):
            table.assign(best[0].position, f"{side}:{dimension}", best[0].unit)
            columns.remove(best[0])

    named = [name for name in dimensions if name != UNNAMED_DIMENSION and words_of(name)]
    for name in named:  # `kg` and `weight` both stand for `Weight (kg)`
        take(name, [column for column in columns if set(words_of(name)) <= column.words])
    for name in named:
        take(name, [column for column in columns if column.measure == _MEASURE_OF.get(name.lower())])
    if len(dimensions) == 1 and named:
        take(
            named[0], [column for column in columns if column.words <= _ANY_AMOUNT | _LEFT | _TAKEN | _EXTRAS]
        )
        _warn_of_count(table, f"{side}:{named[0]}", named[0])
    if UNNAMED_DIMENSION not in dimensions or table.has(f"{side}:{UNNAMED_DIMENSION}"):
        return columns
    strangers = [column for name, column in table.named_columns(side).items() if name not in dimensions]
    columns += [_Column(table.columns.index(column), frozenset()) for column in strangers]
    take(UNNAMED_DIMENSION, list(columns))
    if columns and not table.has(f"{side}:{UNNAMED_DIMENSION}"):
        message = (
            f"the load could be any of {', '.join(table.heading(column.position) for column in columns)}; "
            f"name the capacity's dimension, or the column: {column_flag(table, columns[0].position, side)}"
        )
        table.findings.error("AMBIGUOUS_LOAD", table.source, message)
        return []
    return columns


def _warn_of_count(table: Table, column: str, dimension: str) -> None:
    words = set(words_of(table.heading(column)))
    is_count = (
        words & _COUNTS and words.isdisjoint(_MEASURE_OF) and all(map(is_bare_number, table.sample(column)))
    )
    if is_count and dimension.lower() in _MEASURE_OF and table.columns.index(column) not in table.renamed:
        flag = column_flag(table, column, column)
        message = f"was taken for the load in {dimension}, as no other column gives it; if it is, say {flag}"
        table.findings.warn("GUESSED_UNIT", f"{table.source}, column {table.heading(column)}", message)
