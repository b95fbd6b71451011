"""Gives each customer that must have a single source one that has room for it."""

import numpy as np

from haulage.network.model import TOLERANCE, Flags, Floats, Indices, total_by
from haulage.network.search.general.formulation import Formulation
from haulage.network.search.general.programme import Role


def choose_sources(model: Formulation, is_on: Flags, share: Floats, rank: Floats) -> tuple[Indices, Flags]:
    """Returns the switches of the lanes to such customers, and which of them are chosen.

    `is_on` is by column and says which sites and sizes are open. Flows with a high `share` of their
    receiver's demand come first, and then those of a low `rank`. A customer that fits nowhere is left out.
    """
    problem, flows, openings = model.problem, model.flows, model.openings
    is_customer = problem.sites.single_source & (
        np.bincount(flows.sender, minlength=len(problem.sites.ids)) == 0
    )
    is_lane_switch = np.append((model.columns.role == Role.CHOICE) & (model.columns.lane >= 0), False)
    entry = np.flatnonzero(is_customer[flows.receiver] & is_lane_switch[flows.switch])
    switches, first, position = np.unique(flows.switch[entry], return_index=True, return_inverse=True)
    sender, receiver, lane = (column[entry[first]] for column in (flows.sender, flows.receiver, flows.lane))
    wanted = np.minimum(
        flows.most[entry], problem.quantities.demand[flows.receiver[entry], flows.product[entry]]
    )

    def by_lane(amount: Floats | float) -> Floats:
        return total_by(position, amount * wanted, len(switches))

    load, taken = (
        by_lane(1.0),
        by_lane(problem.quantities.capacity_use[flows.sender[entry], flows.product[entry]]),
    )
    is_able = np.append(is_on, True)[openings.is_open[sender]] & (load <= problem.lanes.capacity[lane])
    is_able &= (load >= problem.quantities.demand.sum(axis=1)[receiver] - TOLERANCE) & (load > 0)
    is_able &= load >= problem.lanes.min_flow_if_used[lane]
    liking = (by_lane(share[entry]) / np.maximum(load, TOLERANCE)).round(1)
    order = np.lexsort((by_lane(rank[entry]) / np.maximum(load, TOLERANCE), -load * (liking > 0), -liking))

    of_size, sizes = np.full(problem.place_count, np.inf), np.flatnonzero(is_on[openings.has_size])
    of_size[problem.sizes.place[sizes]] = problem.sizes.capacity[sizes]
    room = np.minimum(np.minimum(problem.sites.capacity, problem.fleet_capacity), problem.by_site(of_size))
    is_chosen, has_source = np.zeros(len(switches), np.bool_), np.zeros(len(room), np.bool_)
    for at in order[is_able[order]].tolist():
        if not has_source[receiver[at]] and taken[at] <= room[sender[at]] + TOLERANCE / 2:
            is_chosen[at] = has_source[receiver[at]] = True
            room[sender[at]] -= taken[at]
    return switches[has_source[receiver]], is_chosen[has_source[receiver]]
