"""The part of a network that one choice of open sites leaves, in which no plan can open too many.

Methods that know nothing of limits on open sites run there. With few sites open it is also far smaller.
"""

from collections.abc import Callable, Generator
from contextlib import closing

import numpy as np

from haulage.network.model import Flags, Flows
from haulage.network.search.network import Network, Solution
from haulage.network.search.shared_state import Method, News, SharedState


class Part:
    def __init__(self, whole: Network, is_open: Flags, shared: SharedState | None = None) -> None:
        """Where a group has room for more than `is_open`, its most promising other sites may send too."""
        advice, limits = shared and shared.advice, whole.limits
        rank = advice.reduced_cost if advice else limits.open_cost
        self.may_send = limits.filled(is_open, rank) | ~(limits.is_member if limits else whole.is_optional)
        may_receive = self.may_send | whole.demand.any(axis=0)
        self._lanes = np.flatnonzero(self.may_send[whole.sender] & may_receive[whole.receiver])
        self.network = Network(whole.problem, whole.problem_lane[self._lanes])

    def inward(self, flows: Flows) -> Flows:
        """Those of the whole network's flows that lie in the part."""
        flows = flows.select(np.isin(flows.lane, self._lanes))
        return flows._replace(lane=np.searchsorted(self._lanes, flows.lane))

    def outward(self, method: Generator[News, None, object]) -> Method:
        """Passes on the plans of a method. Its bounds hold only for the part."""
        with closing(method):
            for news in method:
                if isinstance(news, Solution):
                    yield news._replace(flows=news.flows._replace(lane=self._lanes[news.flows.lane]))
                else:
                    yield None


def among_open_sites(
    network: Network, shared: SharedState, method: Callable[[Network, SharedState], Method]
) -> Method:
    """Runs a method in the part that the best plan leaves, and afresh whenever that plan leaves the part."""
    while True:
        known = shared.best
        part = Part(network, network.senders_of(known.flows), shared)
        if not part.network.lanes:
            return
        inner = SharedState(known._replace(flows=part.inward(known.flows)), {}, shared.least_unmet)
        inner.generation = shared.generation
        with closing(part.outward(method(part.network, inner))) as turns:
            for news in turns:
                yield news
                inner.generation = shared.generation
                if shared.best is not known:
                    known = shared.best
                    if not part.may_send[network.sender[known.flows.lane]].all():
                        break
                    inner.best = known._replace(flows=part.inward(known.flows))
            else:
                return
