"""VROOM, as the peer on working days. It has no time limit, and no seed."""

import json
import time
from typing import NamedTuple

import vroom

from benchmarks.referee.days import LEFT_OUT
from benchmarks.referee.product import scratch_file


class Result(NamedTuple):
    cost: float
    seconds: float


def solve(day: dict, level: int) -> Result:
    """On one thread, at an exploration level from 0 to 5.

    VROOM takes every break, whereas Haulage owes one only on a route that is out when its window closes.
    """
    with scratch_file("day.json") as path:
        path.write_text(json.dumps(day))
        problem = vroom.Input.from_json(path)
    began = time.perf_counter()
    solution = problem.solve(exploration_level=level, nb_threads=1).to_dict()
    left_out = sum(task["type"] != "pickup" for task in solution["unassigned"])
    return Result(solution["summary"]["cost"] + LEFT_OUT * left_out, time.perf_counter() - began)
