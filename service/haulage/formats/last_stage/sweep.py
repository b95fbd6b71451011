"""Loads a day's goods on vehicles that make one trip each, cutting as few customers' goods as it can.

A network fills its vehicles to the last unit, by splitting any delivery. Whole orders, or parts cut with no
regard to the other orders, would then not fit. This is the sweep of Gillett and Miller, with cuts.
"""

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from haulage.formats.last_stage.goods import Drop

Loads = list[list[Drop]]  # for each vehicle in turn, and last what none has room for

_MOST_STARTS = 24


def sweep(drops: Sequence[Drop], rooms: Sequence[float], offsets: Mapping[str, complex]) -> Loads:
    """The shortest of several sweeps. `offsets` say where the customers lie, seen from the sender."""
    if all(drop.is_whole for drop in drops):
        rooms = [math.floor(room) for room in rooms]
    circle = sorted(drops, key=lambda drop: cmath.phase(offsets[drop.customer]))

    def length(loads: Loads) -> float:
        tours = ([0, *(offsets[drop.customer] for drop in load), 0] for load in loads)
        return sum(abs(end - start) for tour in tours for start, end in pairwise(tour))

    starts = range(0, len(circle), math.ceil(len(circle) / _MOST_STARTS))
    turns = ([*each[start:], *each[:start]] for each in (circle, circle[::-1]) for start in starts)
    return min((_fill(turn, rooms) for turn in turns), key=length)


def _fill(drops: Sequence[Drop], rooms: Sequence[float]) -> Loads:
    spare = math.fsum(rooms) - math.fsum(drop.quantity for drop in drops)
    waiting, loads = list(drops[::-1]), Loads()
    for whole_room in rooms:
        load, room = list[Drop](), whole_room
        while waiting and waiting[-1].quantity <= room + 1e-9:
            load.append(waiting.pop())
            room = round(room - load[-1].quantity, 9)
        if load and room <= spare:
            spare -= room
        elif waiting and room > 0:
            first, waiting[-1] = waiting[-1].cut(room)
            load.append(first)
        loads.append(load)
    return [*loads, waiting[::-1]]
