"""Carries out the flags that add to a network: lanes by rule, new sites and limits on how many open."""

from collections.abc import Collection, Sequence
from itertools import product

from haulage.core.diagnostics import Findings
from haulage.formats.network import listed
from haulage.formats.network.cells import likewise
from haulage.formats.network.new_sites import copy_rule, left_out, model_rules, warn_of_advantages
from haulage.formats.network.options import NetworkOptions
from haulage.formats.network.sources import has_demand, has_supply, make_sources
from haulage.formats.network.stages import Stage, stage_of
from haulage.v1 import network_pb2 as pb

NEW_SITES, CANDIDATES = "new sites", "candidates"
_MOST_NAMED = 12

Sites = Sequence[pb.Site]


class Design:
    """`costed` has the sites whose opening cost is given, even as 0."""

    def __init__(
        self,
        problem: pb.NetworkProblem,
        options: NetworkOptions,
        findings: Findings,
        costed: Collection[str] = (),
    ) -> None:
        self.problem, self.options, self.findings, self.costed = problem, options, findings, costed

    def apply(self, is_priced: bool = False) -> None:
        """`is_priced` says that the rate has gone into the listed lanes already."""
        problem, options = self.problem, self.options
        problem.currency = options.currency or problem.currency
        if options.unmet_cost is not None:
            problem.unmet_cost = options.unmet_cost
        if options.service_level:
            del problem.service_levels[:]
            problem.service_levels.extend(options.service_levels())
        if options.asks_for_a_network and problem.sites:
            self._add_lanes(is_priced)
        self._change_rules(is_priced)
        if options.min_open is not None or options.max_open is not None:
            self._limit_openings()

    def _add_lanes(self, is_priced: bool) -> None:
        problem, options, rate = self.problem, self.options, self.options.cost_per_km
        has_lanes = bool(problem.lanes or problem.lane_table.from_site_ids)
        if rate is not None and has_lanes and not is_priced:
            is_priced = listed.price_by_length(problem, rate, options.detour_factor or 1)
        is_bare = not has_lanes and not problem.lane_rules
        is_whole = is_bare or (rate is not None and not is_priced and not problem.lane_rules)
        if not is_whole and not options.new_sites:
            return None
        needy = self._needy()
        inbound, outbound = model_rules(problem, needy)
        if rate is None and problem.lane_rules:
            rate = (outbound or problem.lane_rules)[0].cost_per_km
        elif rate is None and has_lanes:
            return self.findings.error("BAD_OPTION", "--new-sites", "needs --cost-per-km for its lanes")
        elif rate is None:
            self.findings.warn("ASSUMED_RATE", "--cost-per-km", "is not given, so it was taken as 1")
        suppliers, centres, customers = self._stages()
        new = self._new_sites()
        if not suppliers:
            if not centres and not new and not has_lanes:
                if options.max_open is None and options.min_open is None:
                    message = "needs sites with supply, or else --new-sites N or --max-open N"
                    return self.findings.error("BAD_OPTION", "--cost-per-km", message)
                centres = customers
                make_sources(problem, centres, None)
            elif is_whole:
                make_sources(problem, centres, self.findings)
            make_sources(problem, new, None)
        middle = [*centres, *new] if is_whole else new
        legs = [(suppliers, middle), (middle, customers)] if middle else [(suppliers, customers)]
        for senders, receivers in legs:
            if receivers is middle and inbound:
                self._copy_inbound(inbound, senders, new)
            elif receivers is customers and outbound:
                self._copy_outbound(outbound, new, customers)
            else:
                names = (
                    "suppliers" if senders is suppliers else "centres",
                    "customers" if receivers is customers else "centres",
                )
                # Sites that move have straight lanes, so they cannot share a rule that may go by road.
                for some, others in product(_apart(senders), _apart(receivers)):
                    problem.lane_rules.add(
                        from_group_id=self._group(some, names[0]),
                        to_group_id=self._group(others, names[1]),
                        cost_per_km=1 if rate is None else rate,
                        co2_kg_per_km=outbound[0].co2_kg_per_km if outbound else 0,
                    )
        if new:
            warn_of_advantages(centres, self.findings)
        if new and suppliers and not inbound and options.inbound_cost_per_km is None:
            message = "is not given, so hauling to a new site costs as much as delivering, and gains nothing"
            self.findings.warn("ASSUMED_RATE", "--inbound-cost-per-km", message)
        return None

    def _copy_inbound(self, models: Sequence[pb.LaneRule], suppliers: Sites, new: Sites) -> None:
        group = self._group(new, NEW_SITES)
        for rule in models:
            copy_rule(self.problem, rule, rule.from_group_id, group)
        if rest := left_out(self.problem, suppliers, {rule.from_group_id for rule in models}):
            copy_rule(self.problem, models[0], self._group(rest, "suppliers"), group)

    def _copy_outbound(self, models: Sequence[pb.LaneRule], new: Sites, customers: Sites) -> None:
        group = self._group(new, NEW_SITES)
        for rule in models:
            copy_rule(self.problem, rule, group, rule.to_group_id)
        if rest := left_out(self.problem, customers, {rule.to_group_id for rule in models}):
            copy_rule(self.problem, models[0], group, self._group(rest, "customers"))

    def _stages(self) -> tuple[list[pb.Site], list[pb.Site], list[pb.Site]]:
        """The suppliers, the centres between them and the customers, and the customers."""
        sites = self.problem.sites[:]
        if not any(map(has_demand, sites)):
            self._assume_demand(sites)
        customers, suppliers = (
            [each for each in sites if has_demand(each)],
            [each for each in sites if has_supply(each)],
        )
        if not suppliers and (
            suppliers := [each for each in sites if stage_of(each.group_ids) == Stage.SUPPLIER]
        ):
            make_sources(self.problem, suppliers, self.findings)
        rest = [each for each in sites if not has_supply(each)]
        centres = [each for each in rest if self._is_a_centre(each)]
        if not centres and not self.options.new_sites:  # a row with no demand, not even 0
            centres = [each for each in rest if not each.products and stage_of(each.group_ids) is None]
            if not suppliers and len(centres) <= (self.options.max_open or 0):  # which would leave no choice
                centres = []
        used = {each.id for each in centres}
        if idle := [each.id for each in rest if not each.products and each.id not in used]:
            message = f"has a blank demand, so it gets no lanes from the flags{likewise(len(idle))}"
            self.findings.warn("NO_DEMAND", "site", message, idle[0])
        return suppliers, centres, customers

    def _assume_demand(self, sites: Sites) -> None:
        plain = [
            each
            for each in sites
            if not has_supply(each) and stage_of(each.group_ids) in (None, Stage.CUSTOMER)
        ]
        customers = [each for each in plain if not self._is_a_centre(each)] or plain
        if len(self.problem.products) == 1 and customers:
            for site in customers:
                for entry in site.products or [site.products.add(product_id=self.problem.products[0].id)]:
                    entry.demand = 1
            self.findings.warn(
                "ASSUMED_DEMAND", "", "No site has any demand, so each customer was given one unit"
            )

    def _is_a_centre(self, site: pb.Site) -> bool:
        if self._has_opening_cost(site) or stage_of(site.group_ids) == Stage.CENTRE or site.movable:
            return True
        return not has_demand(site) and bool(site.HasField("capacity") or site.handling_cost)

    def _has_opening_cost(self, site: pb.Site) -> bool:
        is_given = site.id in self.costed and not has_demand(site)
        costs = site.open_cost, site.sizes, site.startup_cost, *(each.open_cost for each in site.periods)
        return is_given or any(costs)

    def _new_sites(self) -> list[pb.Site]:
        taken, count = {site.id for site in self.problem.sites}, self.options.new_sites or 0
        names = (f"New site {number}" for number in range(1, count + len(taken) + 1))
        ids = [name for name in names if name not in taken][:count]
        return [self.problem.sites.add(id=id, movable=True, group_ids=[NEW_SITES]) for id in ids]

    def _group(self, sites: Sites, name: str) -> str:
        """One that has just these sites. If there is none, it is made under a name that is free."""
        ids, groups = {site.id for site in sites}, dict[str, set[str]]()
        for site in self.problem.sites:
            for group in site.group_ids:
                groups.setdefault(group, set()).add(site.id)
        if same := [group for group, own in groups.items() if own == ids]:
            return name if name in same else same[0]
        taken = groups.keys() | {site.id for site in self.problem.sites}
        name = next(
            each for each in (name, *(f"{name} {n}" for n in range(2, len(taken) + 3))) if each not in taken
        )
        for site in sites:
            site.group_ids.append(name)
        return name

    def _needy(self) -> set[str]:
        """What a rule's receivers may be called if some of them have demand."""
        sites = filter(has_demand, self.problem.sites)
        return {name for site in sites for name in ("", site.id, *site.group_ids)}

    def _change_rules(self, is_priced: bool) -> None:
        problem, options, needy = self.problem, self.options, self._needy()
        for rule in problem.lane_rules:
            if options.inbound_cost_per_km is not None and rule.to_group_id not in needy:
                rule.cost_per_km = options.inbound_cost_per_km
            elif options.cost_per_km is not None:
                rule.cost_per_km = options.cost_per_km
            if options.detour_factor is not None and not rule.road_profile:
                rule.detour_factor = options.detour_factor
            if options.max_distance_km is not None and rule.to_group_id in needy:
                rule.max_distance_km = options.max_distance_km
        if (
            options.inbound_cost_per_km is not None
            and {rule.to_group_id for rule in problem.lane_rules} <= needy
        ):
            self.findings.error(
                "BAD_OPTION", "--inbound-cost-per-km", "needs lanes by rule from plants to centres"
            )
        is_straight = any(not rule.road_profile for rule in problem.lane_rules)
        if options.detour_factor is not None and not (
            is_straight or is_priced or options.cost_per_km is not None
        ):
            self.findings.error(
                "BAD_OPTION", "--detour-factor", "is for lanes that are priced by a straight line"
            )
        if options.max_distance_km is not None:
            listed.close_the_long(problem, options.max_distance_km, options.detour_factor or 1, self.findings)

    def _limit_openings(self) -> None:
        sites = self.problem.sites[:]
        named = [each for each in sites if any("candidate" in group.lower() for group in each.group_ids)]
        ids = {each.id for each in named}
        others = [
            each
            for each in sites
            if each.id not in ids and (self._has_opening_cost(each) or each.closing_cost or each.movable)
        ]
        chosen = [*named, *others] or listed.last_senders(self.problem)
        flag = "--min-open" if self.options.max_open is None else "--max-open"
        if not chosen:
            return self.findings.error("BAD_OPTION", flag, "needs sites that can open, and there are none")
        if self._is_a_doubtful_count(chosen, named):
            names = ", ".join(each.id for each in chosen[:_MOST_NAMED])
            more = f" and {len(chosen) - _MOST_NAMED:,} more" * (len(chosen) > _MOST_NAMED)
            message = f"counts {names}{more}; to count other sites, give their group a limit of its own"
            self.findings.warn("COUNTED_SITES", flag, message)
        id = self._group(chosen, CANDIDATES)
        group = next(
            (each for each in self.problem.groups if each.id == id), None
        ) or self.problem.groups.add(id=id)
        for name in ("min_open", "max_open"):
            if (count := getattr(self.options, name)) is not None:
                setattr(group, name, count)
        return None

    def _is_a_doubtful_count(self, chosen: Sites, named: Sites) -> bool:
        """It takes in more than the candidates, mixes plants with centres, or leaves a centre out."""
        ids, fixed = {each.id for each in chosen}, [each for each in chosen if not each.movable]
        return (
            0 < len(named) < len(fixed)
            or len(set(map(has_supply, fixed))) > 1
            or any(
                each.id not in ids and self._is_a_centre(each) and not has_supply(each)
                for each in self.problem.sites
            )
        )


def _apart(sites: Sites) -> list[list[pb.Site]]:
    parts = ([site for site in sites if site.movable == moves] for moves in (False, True))
    return [part for part in parts if part]
