"""What the comments in network.proto say that a problem's shorthands mean. Nothing here is the engine's."""

from math import asin, cos, dist, inf, radians, sin, sqrt

from haulage.v1 import network_pb2 as pb

EARTH_RADIUS_KM = 6371.0088
QUANTITIES = {
    *("supply", "demand", "initial_stock", "components", "from_quantity"),
    *("capacity", "trip_capacity", "production_capacity", "storage_capacity"),
    *("min_flow", "min_flow_if_used", "min_throughput", "min_throughput_if_open"),
}


def given(message, field, default=inf):
    return getattr(message, field) if message.HasField(field) else default


def is_whole(message):
    for field, value in message.ListFields():
        if field.name in QUANTITIES:
            numbers = value.values() if field.name == "components" else [value]
            if any(number != inf and number % 1 for number in numbers):
                return False
    return all(map(is_whole, parts_of(message)))


def parts_of(message):
    for field, value in message.ListFields():
        if field.message_type and not field.message_type.GetOptions().map_entry:
            yield from [value] if hasattr(value, "ListFields") else value


def site_in(site, period):
    """The site as it is in one period."""
    result = pb.Site()
    result.CopyFrom(site)
    for change in site.periods:
        if change.period_id == period:
            for field, value in change.ListFields():
                if field.name != "period_id":
                    setattr(result, field.name, value)
    return result


def entry_in(site, product, period):
    entries = {entry.period_id: entry for entry in site.products if entry.product_id == product}
    result = pb.SiteProduct()
    result.MergeFrom(entries.get("", result))
    if period and period in entries:
        result.supply = result.demand = 0
        result.MergeFrom(entries[period])
    return result


def components(network, site, product):
    bills = [bill for bill in network.bills_of_materials if bill.product_id == product]
    own = [bill for bill in bills if site.id in bill.site_ids]
    general = [bill for bill in bills if not bill.site_ids]
    return next((dict(bill.components) for bill in own + general), {})


def members(network, group):
    return [site for site in network.sites if group in site.group_ids] or [
        site for site in network.sites if site.id == group
    ]


def straight_km(a, b):
    if a.id == b.id:
        return 0
    if a.HasField("point") and b.HasField("point"):
        return dist((a.point.x_km, a.point.y_km), (b.point.x_km, b.point.y_km))
    if a.HasField("lat_lng") and b.HasField("lat_lng"):
        north, south = radians(a.lat_lng.latitude), radians(b.lat_lng.latitude)
        across = radians(a.lat_lng.longitude - b.lat_lng.longitude)
        haversine = sin((north - south) / 2) ** 2 + cos(north) * cos(south) * sin(across / 2) ** 2
        return 2 * EARTH_RADIUS_KM * asin(sqrt(haversine))
    return inf


def all_lanes(network):
    """The listed lanes and those of the rules, each with its length."""
    sites, lanes = {site.id: site for site in network.sites}, {}
    for listed in network.lanes:
        lane = pb.Lane(distance_km=straight_km(sites[listed.from_site_id], sites[listed.to_site_id]))
        lane.MergeFrom(listed)
        lanes[lane.from_site_id, lane.to_site_id, lane.mode] = lane
    for rule in network.lane_rules:
        for lane in _lanes_of(rule, network):
            lanes.setdefault((lane.from_site_id, lane.to_site_id, lane.mode), lane)
    return list(lanes.values())


def _lanes_of(rule, network):
    def ends(group, *names):
        if group:
            return members(network, group)
        periods = [period.id for period in network.periods] or [""]
        cells = [(product.id, period) for product in network.products for period in periods]
        return [
            site
            for site in network.sites
            if any(getattr(entry_in(site, *cell), name) for cell in cells for name in names)
        ]

    candidates = ends(rule.from_group_id, "supply", "initial_stock")
    for receiver in ends(rule.to_group_id, "demand"):
        senders = sorted(candidates, key=lambda site: straight_km(site, receiver))
        for sender in senders[: given(rule, "nearest_count", None)]:
            km = straight_km(sender, receiver) * given(rule, "detour_factor", 1)
            if km > given(rule, "max_distance_km"):
                continue
            lane = pb.Lane(from_site_id=sender.id, to_site_id=receiver.id, distance_km=km)
            lane.MergeFrom(rule.terms)
            for product in network.products:
                flat = rule.terms.product_unit_costs.get(product.id, rule.terms.unit_cost)
                rate = rule.product_costs_per_km.get(product.id, rule.cost_per_km)
                lane.product_unit_costs[product.id] = flat + rate * km
            lane.trip_cost += rule.trip_cost_per_km * km
            lane.co2_kg += rule.co2_kg_per_km * km
            if sender.id == receiver.id:
                lane.lead_periods = 0
            yield lane
