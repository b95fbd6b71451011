"""The orders in the table `stops`: a row for each delivery, pickup or shipment, or for each end of one."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from haulage.formats.routing import cells, doubts
from haulage.formats.routing.attributes import Attributes
from haulage.formats.routing.loads import LOAD, RETURN_LOAD, read_loads
from haulage.formats.routing.places import Names, Places
from haulage.formats.routing.stop_durations import inherit_durations, read_durations
from haulage.formats.routing.times import Span, Times, window
from haulage.formats.routing.vocabulary.stops import PICKUP_END, SHORT_TYPES, STOPS, TYPES, type_word
from haulage.formats.tables.columns import Table
from haulage.v1 import routing_pb2 as pb
from haulage.wire.values import timestamp

# The column behind each field that does not share its name.
COLUMNS = {
    "service_duration": "service_minutes",
    "service_duration_by_type": "service_minutes",
    "setup_duration": "setup_minutes",
    "setup_duration_by_type": "setup_minutes",
    "max_ride_duration": "max_ride_minutes",
    "time_windows": "window_start",
    "required_skills": "skills",
    "allowed_vehicle_ids": "allowed_vehicles",
}


class StopTable:
    def __init__(
        self, table: Table, places: Places, id_columns: Sequence[int], has_repeats: bool = False
    ) -> None:
        """A table of many days `has_repeats`: of whole rows, and of the names of shipments."""
        self.table, self._places, self._id_columns = table, places, id_columns
        self._has_own_types, self._has_repeats = False, has_repeats
        self.types = self._types()
        doubts.warn_of_pairs(table, self.types, places.ids)
        self.order_rows: list[dict[str, int]] = []  # for each order, the rows of its pickup and delivery

    def orders(self, depots: Collection[str], times: Times) -> list[pb.Order]:
        table, places = self.table, self._places
        stops = self._stops(times, "")
        has_pickups = any(each.startswith(PICKUP_END) for each in table.columns)
        pickups = self._stops(times, PICKUP_END) if has_pickups else None
        terms, shipments = self._terms(times), table.texts("shipment")
        rows = [
            row
            for row, (id, kind) in enumerate(zip(places.ids, self.types, strict=True))
            if not (kind == "depot" or (id in depots and not kind and not places.pickup_ids[row]))
        ]
        ids = self._order_ids([row for row in rows if not shipments[row]], set(shipments))
        orders: dict[str, pb.Order] = {}
        order_rows: dict[str, dict[str, int]] = {}
        turns = Counter[tuple[str, ...]]()
        for row in rows:
            ends = self._ends(row, terms[row], stops[row], pickups[row] if pickups else pb.Stop())
            name = shipments[row]
            turns[name, *ends] += self._has_repeats
            key = f"shipment {name} {turns[name, *ends]}" if name else str(row)
            order = orders.setdefault(key, pb.Order(id=name or ids[row]))
            self._merge(order, order_rows.setdefault(key, {}), row, terms[row], ends)
        self.order_rows = list(order_rows.values())
        for row, *other_end in (found.values() for found in self.order_rows):
            if shipments[row] and not other_end:
                message = "needs a row of type pickup and one of type delivery"
                table.error("REQUIRED", row, "shipment", message, shipments[row])
        return list(orders.values())

    def add_attributes(self, orders: Sequence[pb.Order]) -> None:
        """From each column that has not been read otherwise."""
        table = self.table
        doubts.warn_of_several_days(table)
        doubts.warn_of_unread_limits(table, STOPS)
        # These act, and people want to read them too.
        kept = ["groups"] * table.has("groups") + ["type"] * self._has_own_types
        positions = {*table.text_columns(), *map(table.columns.index, kept)}
        attributes = Attributes(table, sorted(positions), any(self._places.pickup_ids))
        shipments = table.texts("shipment")
        for order, rows in zip(orders, self.order_rows, strict=True):
            for row in dict.fromkeys(rows.values()):
                ends = [end for end, its_row in rows.items() if its_row == row]
                attributes.add(order, row, ends, is_half=bool(shipments[row]))

    def cell_of(self, index: int, words: Sequence[str]) -> tuple[int, list[str]]:
        """The row of an order's field and the columns that may hold it, by the words of its path."""
        rows, name = self.order_rows[index], COLUMNS.get(words[-1], words[-1])
        columns = [name, name.removesuffix("_start")]
        at_the_pickup = [PICKUP_END + each for each in columns if words[0] == "pickup"]
        return rows.get(words[0], min(rows.values())), at_the_pickup + columns

    def _merge(
        self, order: pb.Order, rows: dict[str, int], row: int, terms: pb.Order, ends: Mapping[str, pb.Stop]
    ) -> None:
        """Adds a row to its order, whose `rows` it notes."""
        if order.load and terms.load and dict(order.load) != dict(terms.load):
            self.table.error(
                "CONFLICTING_FIELDS", row, "shipment", "has another load at its other end", order.id
            )
        order.MergeFrom(terms)
        for kind, stop in ends.items():
            if rows.setdefault(kind, row) != row:
                self.table.error("DUPLICATE_ID", row, "shipment", f"already has a {kind}", order.id)
            getattr(order, kind).CopyFrom(stop)

    def _types(self) -> list[str | None]:
        """A word that is not known is most likely a kind of customer."""
        table = self.table
        words = {text: type_word(text) for text in table.texts("type") if text}
        known = TYPES | SHORT_TYPES if set(words.values()) <= TYPES.keys() | SHORT_TYPES else TYPES
        if strangers := [text for text, word in words.items() if word not in known]:
            self._has_own_types = True
            message = (
                f"a row is a delivery unless it says depot or pickup, and so are those of the type "
                f"{', '.join(map(repr, strangers[:5]))}"
            )
            table.findings.warn("UNKNOWN_TYPE", f"{table.source}, column {table.heading('type')}", message)
        marks = zip(table.texts("type"), table.flags("is_depot"), table.flags("is_pickup"), strict=True)
        return [
            "depot" if is_depot else "pickup" if is_pickup else known.get(words.get(text, ""))
            for text, is_depot, is_pickup in marks
        ]

    def _stops(self, times: Times, end: str) -> list[pb.Stop]:
        table = self.table
        lateness = cells.optional_numbers(table, "lateness_cost_per_hour")
        stops = [
            pb.Stop(time_windows=map(window, spans), lateness_cost_per_hour=price)
            for spans, price in zip(read_windows(table, times, end), lateness, strict=True)
        ]
        read_durations(table, stops, end)
        return stops

    def _terms(self, times: Times) -> list[pb.Order]:
        """What each row says of its order as a whole."""
        table = self.table
        loads, returns = read_loads(table, LOAD), read_loads(table, RETURN_LOAD)
        skills, vehicles = cells.names(table, "skills"), cells.names(table, "allowed_vehicles")
        skip_costs = cells.optional_numbers(table, "skip_cost")
        return [
            pb.Order(
                load=loads[row],
                return_load={name: amount for name, amount in returns[row].items() if amount},
                required_skills=skills[row],
                allowed_vehicle_ids=vehicles[row],
                release_time=None if release is None else timestamp(release),
                skip_cost=skip_costs[row],
            )
            for row, release in enumerate(times.moments(table, "release_time"))
        ]

    def _ends(self, row: int, terms: pb.Order, stop: pb.Stop, pickup: pb.Stop) -> dict[str, pb.Stop]:
        """A row's stops by their kind. Where it has a pickup, what is taken there becomes the load."""
        stop.location_id, pickup.location_id = self._places.ids[row], self._places.pickup_ids[row]
        left, taken = {name: amount for name, amount in terms.load.items() if amount}, dict(terms.return_load)
        kind = self.types[row] or ("pickup" if taken and not left else "delivery")
        if kind != "pickup" and not pickup.location_id:
            return {"delivery": stop}
        if not left:
            terms.load.update(taken)
        elif taken and left != taken:
            message = "picks up one load and delivers another"
            self.table.error("CONFLICTING_FIELDS", row, None, message, stop.location_id)
        terms.ClearField("return_load")
        inherit_durations(pickup, stop)
        if pickup.location_id not in ("", stop.location_id):
            return {"pickup": pickup, "delivery": stop}
        pickup.location_id = stop.location_id
        if not pickup.time_windows:
            pickup.time_windows.extend(stop.time_windows)
        return {"pickup": pickup}

    def _order_ids(self, rows: Sequence[int], taken: Collection[str]) -> dict[int, str]:
        """By row. Orders that share a place take their ids from another column, or are numbered."""
        table, wanted = self.table, self._places.ids
        if len({wanted[row] for row in rows}) < len(rows):
            if not self._has_repeats:
                self._warn_of_repeats(rows)
            for position in self._id_columns:
                texts = table.peek(position)
                is_distinct = len({texts[row] for row in rows} - {""}) == len(rows)
                if is_distinct and not table.columns[position]:
                    table.assign(position, "order")
                    wanted = table.texts("order")
                    break
        names = Names({*wanted, *taken})
        return {row: names.new(wanted[row]) for row in rows}

    def _warn_of_repeats(self, rows: Sequence[int]) -> None:
        table = self.table
        whole = list(zip(*map(table.peek, range(len(table.headings))), strict=True))
        first: dict[object, int] = {}
        for row in rows:
            if (twin := first.setdefault(whole[row], row)) != row:
                message = f"is the same as row {table.row_number(twin)}, and was read as a second order"
                table.findings.warn("REPEATED_ROW", table.place(row), message, self._places.ids[row])


def read_windows(table: Table, times: Times, end: str = "") -> list[list[Span]]:
    whole, first, last = (end + name for name in ("window", "window_start", "window_end"))
    rows: list[list[Span]] = [[] for _ in range(len(table))]
    for suffix in cells.suffixes(table, whole, first, last):
        apart = times.spans(table, first + suffix, last + suffix)
        for row, span, ranges in zip(rows, apart, times.ranges(table, whole + suffix), strict=True):
            row += ranges if span == (None, None) else [span]  # some exports have both forms
    return [sorted(row, key=lambda span: -1e18 if span[0] is None else span[0]) for row in rows]
