"""What really happened."""

from dataclasses import dataclass, field
from functools import cached_property

from haulage.v1.live_pb2 import Event, Quote
from tests.live.world.orders import Order


@dataclass(eq=False)
class Message:
    """An event, with the truth behind it that the plan is not sent."""

    event: Event
    time: float
    van: str = ""
    stop: tuple = ()
    began: float = 0  # of service
    goods: dict = field(default_factory=dict)  # the kilograms of each order on board afterwards
    doing: str = ""  # at a position
    order: Order | None = None  # as an edit leaves it
    quote: Quote | None = None  # that was given for it
    locked: tuple = ()  # the stops that a lock holds
    expected: tuple = ()  # the only right answers, where the sender knows it
    misread: set = field(default_factory=set)  # of a dispatch: orders planned after it, by a slow clock
    follows: int = 0  # the revision that it was applied to
    answer: str = ""  # the first: "applied", "overtaken" or the reason for refusing it

    @cached_property
    def kind(self):
        return self.event.WhichOneof("kind")

    @property
    def body(self):
        return getattr(self.event, self.kind)


class Truth:
    def __init__(self, day):
        self.orders = dict(day.orders)
        self.served = {}  # the report of each stop
        self.failed = {}  # likewise
        self.retries = set()  # failed stops whose customer named another time
        self.reports = {van: [] for van in day.vans}
        self.km = dict.fromkeys(day.vans, 0.0)
