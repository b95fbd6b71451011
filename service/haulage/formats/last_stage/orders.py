"""Turns a day's goods into the orders of a routing problem."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from haulage.formats.last_stage.goods import Drop
from haulage.formats.last_stage.side_tables import UnitLoads
from haulage.formats.plans.summary import exact
from haulage.formats.routing.splitting import units_of
from haulage.v1 import routing_pb2 as pb


@dataclass
class OrderBook:
    """Of one job. A customer has one order, unless its goods have to travel apart."""

    vehicles: Sequence[pb.Vehicle]
    unit_loads: UnitLoads
    names: Mapping[str, str]  # by site, where it has one besides its id
    has_several_products: bool
    orders: list[pb.Order] = field(default_factory=list)
    drops: dict[str, Drop] = field(default_factory=dict)  # by order

    def __post_init__(self) -> None:
        self._dimensions = sorted({name for each in self.vehicles for name in each.capacity})
        self._rooms = {
            tuple(each.capacity.get(name, 0) for name in self._dimensions) for each in self.vehicles
        }

    def enter(self, loads: Sequence[Sequence[Drop]], taken_ids: Collection[str]) -> list[list[pb.Order]]:
        """Returns the orders for each of the loads. None is named like another site of `taken_ids`."""
        pieces = [[piece for drop in load for piece in self._pieces(drop)] for load in loads]
        counts = Counter(drop.customer for load in pieces for drop in load)
        numbers = Counter[str]()

        def name(customer: str) -> str:
            id = customer
            while counts[customer] > 1 and id in taken_ids:
                numbers[customer] += 1
                id = f"{customer}/{numbers[customer]}"
            return id

        return [[self._add(name(drop.customer), drop) for drop in load] for load in pieces]

    def _pieces(self, drop: Drop) -> Iterator[Drop]:
        """The parts of an order are all alike, so one that must be cut can have only one product."""
        if self._fits(drop):
            yield drop
        else:
            yield from (Drop(drop.customer, {product: amount}) for product, amount in drop.goods.items())

    def _fits(self, drop: Drop) -> bool:
        load = drop.load(self.unit_loads, self._dimensions)
        return any(
            all(load[name] <= most + 1e-9 for name, most in zip(self._dimensions, room, strict=True))
            for room in self._rooms
        )

    def _add(self, id: str, drop: Drop) -> pb.Order:
        load = drop.load(self.unit_loads, self._dimensions)
        order = pb.Order(id=id, delivery=pb.Stop(location_id=drop.customer), load=load)
        if not self._fits(drop):
            is_counted = drop.is_whole and drop.quantity < 2**31
            order.unit_count = (
                int(drop.quantity) if is_counted else units_of(pb.Order(load={"kg": drop.quantity}))
            )
        is_piece = id != drop.customer or order.unit_count > 0
        if name := self.names.get(drop.customer) or drop.customer * is_piece:
            order.attributes["Name"] = name
        if self.has_several_products or self.unit_loads:
            amounts = (f"{exact(amount)} {product}" for product, amount in drop.goods.items())
            order.attributes["Goods"] = ", ".join(drop.goods if order.unit_count else amounts)
        self.orders.append(order)
        self.drops[id] = drop
        return order
