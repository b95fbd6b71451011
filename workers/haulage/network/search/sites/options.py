"""Lists the sites that may open or close, as the site search needs them."""

import numpy as np

from haulage.network.model import Floats
from haulage.network.search.flows.router import BARRED, Router
from haulage.network.search.sites.moves import Options
from haulage.network.search.stages import find_stages


def list_options(router: Router, unmet: Floats, random: np.random.Generator) -> tuple[Options, Floats]:
    """Also returns what the options of each stage must be able to send between them."""
    network, limits = router.network, router.network.limits
    stages, site = find_stages(network, unmet), np.flatnonzero(network.is_optional)
    group = np.where(limits.is_member, limits.group, len(limits.most))

    # A move stays within a stage. So a group that spans several is put in the first, which needs no room.
    pairs = np.unique(np.column_stack([group, stages.of_site])[site], axis=0)
    is_spread = limits.is_member & (np.bincount(pairs[:, 0], minlength=len(limits.most) + 1) > 1)[group]
    of_site = stages.of_site * ~is_spread

    site = site[np.argsort(of_site[site], kind="stable")]
    present, first, stage = np.unique(of_site[site], return_index=True, return_inverse=True)
    options = Options(
        site=site,
        arc=router.layout.site_arcs.start + np.searchsorted(router.layout.senders, site),
        has_demand=network.demand[:, site].sum(axis=0) > 0,
        open_cost=network.open_cost[site],
        rate=network.fleet_rate[site],
        barred=BARRED * router.penalty,
        stage=stage,
        first_of_stage=np.append(first, len(site)),
        room=np.ascontiguousarray(stages.room[site]),
        group=group[site],
        least_open=np.append(np.maximum(limits.least - limits.counts(~network.sends), 0), 0),
        most_open=np.append(limits.most, len(site)),
        key=random.integers(1, 2**64, len(site), np.uint64),
    )
    return options, stages.need_from(network.is_optional & ~is_spread)[present]
