"""Reads a caller's `NetworkPlan`."""

from collections.abc import Sequence

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.network import validation
from haulage.network.distances import positions_of
from haulage.network.loading import load_vehicles
from haulage.network.model import Cargo, Flags, Floats, Flows, Goods, Indices, Plan, Problem
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.fields import Fields, listed, positions
from haulage.wire.network.sites import read_coordinates


def plan_from_proto(message: pb.NetworkPlan, problem: Problem, findings: Findings, field: str) -> Plan:
    """`field` is the plan's path in the request. Entries that are in error are left out of the result."""
    reader = _Reader(problem, findings, field)
    flows, cargo = reader.flows(message.flows), reader.cargo(message.vehicles)
    plan = Plan(flows) if findings.errors else load_vehicles(problem, flows, cargo)
    if message.production or message.stock:
        tables = reader.table(message.production, "production"), reader.table(message.stock, "stock")
        plan = plan._replace(goods=Goods(*tables))
    if message.openings:
        is_open, size, pairs = reader.openings(message.openings)
        plan = plan._replace(open=is_open, size=size, positions=pairs)
    return plan


class _Reader:
    def __init__(self, problem: Problem, findings: Findings, field: str) -> None:
        self.problem, self.findings, self.field = problem, findings, field
        self.place_ids = problem.sites.ids[: problem.place_count]

    def flows(self, messages: Sequence[pb.Flow]) -> Flows:
        def place(name: str) -> validation.Place:
            return lambda at: (
                f"{self.field}.flows[{at}].{name}",
                f"{messages[at].from_site_id} -> {messages[at].to_site_id}",
            )

        fields = Fields(messages, self.findings, place)
        flows = self._carried(fields, self._sites(fields, "from_site_id"))
        validation.check_distinct(
            self.findings, flows.lane, flows.product, "lane and product", place("product_id")
        )
        return flows.select((flows.quantity > 0) & (flows.lane >= 0) & (flows.product >= 0))

    def cargo(self, loads: Sequence[pb.VehicleLoad]) -> tuple[Cargo, ...]:
        ids, vehicles = [load.vehicle_id for load in loads], self.problem.vehicles
        fields = Fields(loads, self.findings, listed(f"{self.field}.vehicles", ids))
        count = len(vehicles.ids) // self.problem.period_count
        found = self._in_period(
            fields, fields.references("vehicle_id", vehicles.ids[:count], "vehicle"), count
        )
        validation.check_distinct(
            self.findings, np.zeros_like(found), found, "vehicle", fields.place("vehicle_id")
        )
        origins = [
            (at, row) for at, load in enumerate(loads) if found[at] >= 0 for row in range(len(load.cargo))
        ]

        def place(name: str) -> validation.Place:
            return lambda at: fields.place(f"cargo[{origins[at][1]}].{name}")(origins[at][0])

        vehicle = found[[at for at, _ in origins]]
        items = Fields([loads[at].cargo[row] for at, row in origins], self.findings, place)
        carried = self._carried(items, vehicles.site[vehicle])
        cargo = map(Cargo, vehicle.tolist(), *(column.tolist() for column in carried))
        return tuple(item for item in cargo if item.quantity > 0)

    def table(self, messages: Sequence[pb.SiteQuantity], name: str) -> Floats:
        ids = [message.site_id for message in messages]
        fields = Fields(messages, self.findings, listed(f"{self.field}.{name}", ids))
        site, product = self._sites(fields, "site_id"), self._products(fields)
        validation.check_distinct(
            self.findings, site, product, "site and product", fields.place("product_id")
        )
        table, known = np.zeros_like(self.problem.quantities.demand), (site >= 0) & (product >= 0)
        table[site[known], product[known]] = fields.amounts("quantity")[known]
        return table

    def openings(self, messages: Sequence[pb.Opening]) -> tuple[Flags, Indices, Floats]:
        problem, findings, sizes = self.problem, self.findings, self.problem.sizes
        ids, periods = [message.site_id for message in messages], positions(problem.periods)
        fields = Fields(messages, findings, listed(f"{self.field}.openings", ids))
        places = fields.references("site_id", self.place_ids, "site")
        validation.check_distinct(findings, np.zeros_like(places), places, "site", fields.place("site_id"))
        is_open, size = (
            np.zeros((problem.period_count, problem.place_count), np.bool_),
            np.full(problem.place_count, -1),
        )
        pairs = positions_of(problem.sites)[: problem.place_count]
        given = {kind: read_coordinates(fields, kind) for kind in ("lat_lng", "point")}
        size_numbers = {key: at for at, key in enumerate(zip(sizes.place.tolist(), sizes.ids, strict=True))}
        for at in np.flatnonzero(places >= 0).tolist():
            message, place = messages[at], int(places[at])
            for index, id in enumerate(message.period_ids):
                findings.check_reference(id, periods, "period", *fields.place(f"period_ids[{index}]")(at))
            is_open[[periods[id] for id in message.period_ids if id in periods] or slice(None), place] = True
            size[place] = size_numbers.get((place, message.size_id), -1)
            if message.size_id and size[place] < 0:
                findings.check_reference(message.size_id, (), "size", *fields.place("size_id")(at))
            if problem.places.movable[place] and (kind := message.WhichOneof("coordinates")):
                pairs[place] = given[kind][at]
                if np.isnan(getattr(problem.sites, kind)[place, 0]):
                    words = "is not the kind of coordinates that the problem has"
                    findings.error("WRONG_KIND", fields.place(kind)(at)[0], words, ids[at])
        return is_open.ravel(), size, pairs

    def _sites(self, fields: Fields, name: str) -> Indices:
        return self._in_period(
            fields, fields.references(name, self.place_ids, "site"), self.problem.place_count
        )

    def _in_period(self, fields: Fields, in_first: Indices, count: int) -> Indices:
        """From positions in the first period, of which there are `count`, to those in each entry's own."""
        period = fields.references("period_id", self.problem.periods or ("",), "period")
        return np.where((in_first >= 0) & (period >= 0), in_first + period * count, -1)

    def _products(self, fields: Fields) -> Indices:
        products = self.problem.products
        names = [name or (products[0] if len(products) == 1 else "") for name in fields.texts("product_id")]
        return validation.look_up(
            self.findings, names, positions(products), "product", fields.place("product_id")
        )

    def _carried(self, fields: Fields, sender: Indices) -> Flows:
        """An entry for each message, with -1 for a lane or product that is not known."""
        problem, receiver = self.problem, fields.references("to_site_id", self.place_ids, "site")
        mode = fields.references("mode", problem.modes, "mode")
        is_known = (sender >= 0) & (receiver >= 0) & (mode >= 0)
        lane = problem.find_lanes(sender, receiver, mode)
        if len(problem.modes) > 1 and len(unnamed := np.flatnonzero((lane < 0) & (mode == 0))):
            lane[unnamed] = problem.find_lanes(sender[unnamed], receiver[unnamed], mode[unnamed] - 1)
        for at in validation.faults(self.findings, is_known & (lane < 0), fields.place("to_site_id")):
            field, id = fields.place("to_site_id")(at)
            self.findings.error("UNKNOWN_ID", field, self._no_lane(sender[at], receiver[at], mode[at]), id)
        return Flows(np.where(is_known, lane, -1), self._products(fields), fields.amounts("quantity"))

    def _no_lane(self, sender: int, receiver: int, mode: int) -> str:
        problem, lanes = self.problem, self.problem.lanes
        ends = f"from {problem.sites.ids[sender]!r} to {problem.sites.ids[receiver]!r}"
        modes = lanes.mode[(lanes.sender == sender) & (lanes.receiver % problem.place_count == receiver)]
        if len(modes):
            choices = ", ".join(repr(problem.modes[at]) for at in modes)
            return f"there is no lane {ends} with the mode {problem.modes[mode]!r}; the modes are {choices}"
        return f"there is no lane {ends}" + " that arrives by the last period" * bool(problem.periods)
