"""Makes a routing job for each sender, period and day of a last stage."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

from haulage.core.diagnostics import Diagnostic, Findings
from haulage.formats.last_stage import places, rates
from haulage.formats.last_stage.dates import postpone
from haulage.formats.last_stage.fleets import Fleet, Fleets, copies
from haulage.formats.last_stage.goods import Drop, drops_by_day, whole_drops
from haulage.formats.last_stage.orders import OrderBook
from haulage.formats.last_stage.senders import Sender
from haulage.formats.last_stage.side_tables import UnitLoads
from haulage.formats.last_stage.sweep import sweep
from haulage.formats.last_stage.visit_days import visit_days
from haulage.formats.plans.stops import total
from haulage.formats.plans.summary import listed
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.depots import vehicles_places
from haulage.formats.routing.loads import UNNAMED_DIMENSION
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.formats.routing.splitting import vehicles_for
from haulage.routing.validation import MOST
from haulage.v1 import routing_pb2 as pb
from haulage.v1.jobs_pb2 import Job, JobSpec
from haulage.v1.network_pb2 import NetworkPlan
from haulage.wire.problems import problem_from_proto
from haulage.wire.values import clone

_LONGEST_NAME = 200
_MOST_CELLS = 10_000_000  # in the matrices of all the jobs together


@dataclass
class SenderDay:
    sender: Sender
    day: int  # from 1, or 0 where a period is one day
    spec: JobSpec
    drops: Mapping[str, Drop]  # by order
    job: Job = field(default_factory=Job)  # once it has been solved

    @property
    def problem(self) -> pb.RoutingProblem:
        return self.spec.problem.routing

    @property
    def name(self) -> str:
        return ", ".join(filter(None, (self.sender.id, self.when)))

    @property
    def when(self) -> str:
        return ", ".join(filter(None, (self.sender.period, f"day {self.day}" * bool(self.day))))


@dataclass
class JobMaker:
    network: NetworkPlan
    fleets: Fleets
    unit_loads: UnitLoads
    adjustments: Adjustments  # but for those that `fleets` has
    detour: float | None
    roads: RoadsAtHand
    findings: Findings
    periods: Sequence[str]  # the network's, from the first that is chosen
    implied_rates: set[float] = field(default_factory=set)

    def make(self, senders: Sequence[Sender]) -> list[SenderDay]:
        """Raises InvalidInputError."""
        fleets = [self.fleets.of(sender) for sender in senders]
        self._check(senders, fleets)
        sizes = (len({each.customer for each in sender.deliveries}) + 1 for sender in senders)
        has_room = self.fleets.options.days * sum(size**2 for size in sizes) <= _MOST_CELLS
        days = [day for pair in zip(senders, fleets, strict=True) for day in self._days(*pair, has_room)]
        for day in days:
            own = Findings()
            problem_from_proto(day.spec.problem, own)
            self.findings.errors += (self.locate(error, day) for error in own.errors)
        self.findings.errors[:] = dict.fromkeys(self.findings.errors)
        self.findings.raise_errors()
        return days

    def locate(self, diagnostic: Diagnostic, day: SenderDay) -> Diagnostic:
        """The user has not seen the job's request, so its fields would mean nothing."""
        of_vehicle = re.match(r"problem\.routing\.vehicles\[(\d+)\]\.?(\w*)", diagnostic.field)
        path = re.sub(r"^problem\.routing\.|\[\d+\]", "", diagnostic.field)
        located = replace(diagnostic, field=f"the routes from {day.sender.id}, {path}".rstrip(", "))
        if diagnostic.reason == "TOO_MANY":
            return replace(located, message=f"{located.message}; --delivery-days makes each day smaller")
        if of_vehicle and self.fleets.table:
            return self.fleets.table.locate(located, day.sender.id, int(of_vehicle[1]), of_vehicle[2])
        return located

    @cached_property
    def _locations(self) -> dict[str, pb.Location]:
        return {site.site_id: places.location_of(site) for site in self.network.sites}

    @cached_property
    def _names(self) -> dict[str, str]:
        return {site.site_id: site.display_name for site in self.network.sites}

    @cached_property
    def _has_several_products(self) -> bool:
        return len({flow.product_id for flow in self.network.flows}) > 1

    def _check(self, senders: Sequence[Sender], fleets: Sequence[Fleet]) -> None:
        ids = {each.customer for sender in senders for each in sender.deliveries}
        ids |= vehicles_places(vehicle for fleet in fleets for vehicle in fleet.vehicles)
        lost = [
            id for id, each in self._locations.items() if id in ids and not each.WhichOneof("coordinates")
        ]
        places.require_coordinates(lost, self.findings)
        sizeless = {
            sender.id: None
            for sender, fleet in zip(senders, fleets, strict=True)
            if fleet.is_unlimited and not fleet.vehicles[0].capacity
        }
        if sizeless:
            message = f"the network has no vehicles at {listed(list(sizeless))}; give --capacity or --fleet"
            self.findings.error("REQUIRED", "", message)
        if self.fleets.table and not any(self.fleets.table.of_sender(each.id) for each in senders):
            self.findings.warn(
                "IGNORED", "--fleet", "has no vehicle that starts at a sender of the last stage"
            )
        if self.fleets.options.products:
            dimensions = {name for fleet in fleets for each in fleet.vehicles for name in each.capacity}
            for product in sorted({each.product for sender in senders for each in sender.deliveries}):
                if lacks := dimensions - {UNNAMED_DIMENSION, *self.unit_loads.get(product, ())}:
                    message = f"does not give the {', '.join(sorted(lacks))} of one unit"
                    if product not in self.unit_loads:
                        message = f"has no row for it, only for {listed(list(map(repr, self.unit_loads)))}"
                    self.findings.error("REQUIRED", "--products", message, product)
        self.findings.raise_errors()

    def _days(self, sender: Sender, fleet: Fleet, has_room_for_matrices: bool) -> Iterator[SenderDay]:
        base = self._without_orders(sender, fleet)
        detour = self.detour or rates.detour_factor(sender)
        self._price(sender, fleet, base.vehicles, detour)
        winds = detour > 1 and not all(each.road_profile for each in base.vehicles)
        if winds and not has_room_for_matrices:
            self._slow_down(base.vehicles, detour)
        options, wanted = self.fleets.options, whole_drops(sender.deliveries)
        count, ends = options.days, (self._locations[drop.customer] for drop in wanted)
        visited = visit_days(wanted, places.offsets_from(self._locations[sender.id], ends), options)
        first = self.periods.index(sender.period) * (options.period_days or count) if sender.period else 0
        for number, drops in enumerate(drops_by_day(wanted, visited, count), 1):
            if not drops:
                continue
            spec = JobSpec()
            problem = spec.problem.routing
            problem.CopyFrom(base)
            postpone(problem, first + number - 1)
            book = OrderBook(problem.vehicles, self.unit_loads, self._names, self._has_several_products)
            self._add_orders(spec, book, drops, fleet)
            self.adjustments.change_orders(problem, self.findings)
            self._add_places(problem, [sender.id, *(drop.customer for drop in drops)])
            if winds and has_room_for_matrices:
                problem.matrices.append(places.winding_matrix(problem.locations, detour))
            day = SenderDay(sender, number * (count > 1), spec, book.drops)
            spec.display_name = f"Routes from {day.name}"[:_LONGEST_NAME]
            yield day

    def _without_orders(self, sender: Sender, fleet: Fleet) -> pb.RoutingProblem:
        problem = clone(self.fleets.table.times) if self.fleets.table else pb.RoutingProblem()
        problem.vehicles.extend(fleet.vehicles)
        profiles = [each.road_profile for each in sender.deliveries if each.road_profile]
        self.adjustments.apply(problem, self.findings)
        for vehicle in problem.vehicles if profiles else ():
            vehicle.road_profile = vehicle.road_profile or profiles[0]
        problem.locations.append(self._locations[sender.id])
        self.roads.apply(problem, self.findings)
        del problem.locations[:]
        return problem

    def _price(self, sender: Sender, fleet: Fleet, vehicles: Sequence[pb.Vehicle], detour: float) -> None:
        """Routing's own default of 1 would set kilometres beside money."""
        goods = Drop("", total(drop.goods for drop in whole_drops(sender.deliveries)))
        load = goods.load(self.unit_loads, {name for each in vehicles for name in each.capacity})
        implied_rate = cache(partial(rates.implied_rate, sender))  # most vehicles of a fleet are alike
        for vehicle in vehicles:
            if vehicle.HasField("cost_per_km"):
                continue
            capacity = dict(vehicle.capacity)
            if vehicle.id in fleet.sizes:
                capacity[UNNAMED_DIMENSION] = fleet.sizes[vehicle.id]
            size = rates.size_in_units(sender, capacity, load)
            vehicle.cost_per_km = implied_rate(size, None if vehicle.road_profile else detour)
            self.implied_rates.add(vehicle.cost_per_km)
            is_free = not (vehicle.cost_per_km or vehicle.cost_per_hour or vehicle.cost_per_driving_hour)
            if size and is_free and any(each.straight_km for each in sender.deliveries):
                message = f"is needed, since the lanes from {sender.id!r} cost nothing, and so imply no rate"
                self.findings.error("REQUIRED", "--vehicle-cost-per-km", message)

    def _add_orders(self, spec: JobSpec, book: OrderBook, drops: Sequence[Drop], fleet: Fleet) -> None:
        problem = spec.problem.routing
        vehicles = [] if fleet.is_unlimited else _to_fill(problem.vehicles, fleet, drops)
        loads = [list(drops)]
        if vehicles:
            ends = (self._locations[drop.customer] for drop in drops)
            offsets = places.offsets_from(self._locations[vehicles[0].start_location_id], ends)
            loads = sweep(drops, [each.capacity[UNNAMED_DIMENSION] for each in vehicles], offsets)
        by_load = book.enter(loads, self._locations)
        problem.orders.extend(book.orders)
        if fleet.is_unlimited:
            model = problem.vehicles.pop()
            needed = sum(vehicles_for(each, model.capacity) if each.unit_count else 1 for each in book.orders)
            problem.vehicles.extend(copies(model, min(needed, MOST["vehicles"])))
        # The search then need not find again how a full fleet can be packed.
        for vehicle, orders in zip(vehicles, by_load, strict=False):
            if visits := [pb.Visit(order_id=order.id) for order in orders if not order.unit_count]:
                spec.starting_plan.routing.routes.add(vehicle_id=vehicle.id, visits=visits)

    def _add_places(self, problem: pb.RoutingProblem, ids: Sequence[str]) -> None:
        ids = list(dict.fromkeys([*ids, *sorted(vehicles_places(problem.vehicles) - {""})]))
        problem.locations.extend(self._locations[id] for id in ids)

    def _slow_down(self, vehicles: Sequence[pb.Vehicle], detour: float) -> None:
        """Costs and times are then those of the longer way."""
        message = (
            "has too many customers for tables of distances, so its kilometres are straight lines; "
            "costs and times allow for the detours"
        )
        self.findings.warn("STRAIGHT_LINES", "the last stage", message)
        for vehicle in (each for each in vehicles if not each.road_profile):
            vehicle.cost_per_km *= detour
            vehicle.load_cost_per_km *= detour
            vehicle.speed_factor = (vehicle.speed_factor or 1) / detour
            if vehicle.HasField("max_distance_km"):
                vehicle.max_distance_km /= detour


def _to_fill(vehicles: Sequence[pb.Vehicle], fleet: Fleet, drops: Sequence[Drop]) -> list[pb.Vehicle]:
    """The largest first. None where reloads or other dimensions make a count of units beside the point."""
    for each in vehicles:
        reloads = each.reload_location_ids and (each.max_reloads or not each.HasField("max_reloads"))
        if reloads or UNNAMED_DIMENSION not in each.capacity:
            return []
    by_size = sorted(vehicles, key=lambda each: -each.capacity[UNNAMED_DIMENSION])
    planned = [each for each in by_size if each.id in fleet.planned_ids]
    room = sum(each.capacity[UNNAMED_DIMENSION] for each in planned)
    return planned if room >= sum(drop.quantity for drop in drops) - 1e-9 else by_size
