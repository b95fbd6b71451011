"""The orders that are still to be served, and which of them the plan is committed to."""

from collections.abc import Mapping
from functools import cached_property

from haulage.live.routing.outlook import Outlook
from haulage.live.routing.state import RoutingState
from haulage.routing.model import Action, Step
from haulage.routing.steps import first_trip, order_ids


class OpenOrders:
    """As of the outlooks' present steps."""

    def __init__(self, state: RoutingState, outlooks: Mapping[str, Outlook]) -> None:
        self._state, self._outlooks = state, outlooks
        served, self.stranded, self.carriers = set[str](), set[str](), dict[str, str]()
        for id, outlook in outlooks.items():
            served |= outlook.ahead.served
            if outlook.journey.stopped:
                self.stranded |= outlook.ahead.on_board & outlook.ahead.shipments
            else:
                self.carriers |= dict.fromkeys(outlook.ahead.on_board, id)
        self.unserved = state.problem.order_by_id.keys() - served
        self.ids = self.unserved - self.stranded - state.failed

    def has(self, step: Step) -> bool:
        return step.id in self.ids and not (step.action is Action.PICKUP and step.id in self.carriers)

    @property
    def firm(self) -> frozenset[str]:
        """Those that are served even if that breaks a limit."""
        return self.committed | self.loading

    def forget_routes(self) -> None:
        """The outlooks have other steps."""
        for name in ("planners", "new_ids", "loading"):
            vars(self).pop(name, None)

    @cached_property
    def bound(self) -> dict[str, str]:
        """The one vehicle that may serve each order that has one."""
        locked = {step.id: id for id, steps in self._state.locks.items() for step in steps}
        return self._state.pins | locked | self.carriers

    @cached_property
    def committed(self) -> frozenset[str]:
        return self._state.promised.union(self.bound)

    @cached_property
    def planners(self) -> dict[str, str]:
        return {each: id for id, outlook in self._outlooks.items() for each in order_ids(outlook.steps)}

    @cached_property
    def new_ids(self) -> set[str]:
        """Those that have neither a vehicle nor a reason to have none."""
        return self.ids.difference(self.planners, self._state.reasons)

    @cached_property
    def loading(self) -> set[str]:
        """Those whose vehicle has begun to load them, and can still serve them."""
        ids = set[str]()
        for outlook in self._outlooks.values():
            if outlook.is_loading and (route := outlook.whole_day(outlook.steps)):
                late = {violation.order_id for violation in route.violations}
                ids.update(() if "" in late else set(order_ids(first_trip(outlook.steps))) - late)
        return ids
