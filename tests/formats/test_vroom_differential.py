"""Haulage beside VROOM itself, on small random requests. VROOM_SEEDS=0:5000 tries more of them."""

import copy
import json
import os
import random
from contextlib import suppress
from functools import cache

import pytest
import vroom

from haulage.api.jobs import evaluate_request
from haulage.client import Client
from haulage.core.diagnostics import Findings, InvalidInputError
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.formats.routing.vroom.job import vroom_job
from haulage.formats.routing.vroom.reading import read_request
from haulage.formats.routing.vroom.solution import solution
from haulage.formats.routing.vroom.steps import BOUND_KEYS
from haulage.ops.settings import Settings
from haulage.v1.jobs_pb2 import EvaluatePlanRequest
from tests.support.vroom_requests import random_request

SEEDS = range(*map(int, os.environ.get("VROOM_SEEDS", "0:120").split(":")))
GENERATIONS = 10


def vroom_input(data):
    problem = vroom.Input()
    problem._from_json(json.dumps(data), False)  # the public way takes only a file
    problem._distances = any("distances" in matrix for matrix in data["matrices"].values())
    return problem


@cache
def vrooms_answer(seed):
    return vroom_input(random_request(seed)).solve(exploration_level=5, nb_threads=1).to_dict()


def job_of(data):
    return vroom_job(read_request(data, Findings()), Findings(), RoadsAtHand())


def with_steps(data, answer, keep):
    """The request with an answer's routes as its vehicles' steps, each cut down by `keep`."""
    data, routes = copy.deepcopy(data), {route["vehicle"]: route["steps"] for route in answer["routes"]}
    for vehicle in data["vehicles"]:
        vehicle["steps"] = list(filter(None, map(keep, routes.get(vehicle["id"], ()))))
    return data


def bare(step):
    return {key: step[key] for key in ("type", "id") if key in step}


def priced(data):
    """Haulage's plan for the request's own steps."""
    job = job_of(data)
    job.spec.starting_plan.routing.SetInParent()
    plan = evaluate_request(
        EvaluatePlanRequest(problem=job.spec.problem, plan=job.spec.starting_plan), Settings()
    )
    return job.request, plan.plan


def has_whole_seconds(data):
    return all(vehicle.get("speed_factor", 1) in (0.5, 1) for vehicle in data["vehicles"])


def rounding(data, answer):
    """The most by which VROOM's whole numbers are off: 2 a route, and a second's price at each wait."""
    seconds = {
        route["vehicle"]: len(route["steps"]) * (not has_whole_seconds(data)) for route in answer["routes"]
    }
    return sum(
        2 + seconds[each["id"]] * each["costs"].get("per_hour", 3600) / 3600
        for each in data["vehicles"]
        if each["id"] in seconds
    )


def comparable(answer, waits_alike, is_exact):
    """Haulage starts later where that saves waiting, and parts of seconds then round differently."""
    answer = copy.deepcopy(answer)
    del answer["summary"]["computing_times"]
    answer["unassigned"].sort(key=lambda task: (task["type"], task["id"]))
    steps = [step for route in answer["routes"] for step in route["steps"]]
    for entry in (answer["summary"], *answer["routes"], *steps):
        loose = set() if waits_alike else {"arrival", "waiting_time"}
        loose |= set() if waits_alike or is_exact else {"duration", "cost"}
        if entry.get("type") == "break" and not (waits_alike and is_exact):  # somewhere along its leg
            loose |= {"duration", "distance"}
        for key in loose:
            entry.pop(key, None)
    return answer


@pytest.mark.parametrize("seed", SEEDS)
def test_vrooms_routes_are_feasible_and_give_vrooms_output(seed):
    data, theirs = random_request(seed), vrooms_answer(seed)
    request, plan = priced(with_steps(data, theirs, bare))
    ours = solution(request, plan.routing)
    assert plan.feasible, plan.routing.violations
    our_wait, their_wait = (each["summary"]["waiting_time"] for each in (ours, theirs))
    likeness = our_wait == their_wait, has_whole_seconds(data)
    assert our_wait <= their_wait
    assert comparable(ours, *likeness) == comparable(theirs, *likeness)
    for cost in (plan.cost, ours["summary"]["cost"]):
        assert cost == pytest.approx(theirs["summary"]["cost"], abs=rounding(data, theirs))


@pytest.mark.parametrize("seed", [*SEEDS, 12172])  # there, only an early second break leaves room for a third
def test_steps_that_leave_out_their_breaks_stay_feasible(seed):
    steps = with_steps(
        random_request(seed), vrooms_answer(seed), lambda step: step["type"] != "break" and bare(step)
    )
    assert not priced(steps)[1].routing.violations


def with_any_steps(seed):
    """Most of the request's tasks and breaks, dealt out at random. A few have bounds on their times."""
    data, chance = random_request(seed), random.Random(seed)
    tasks = [{"type": "job", "id": job["id"]} for job in data["jobs"]]
    tasks += [
        {"type": end, "id": each[end]["id"]} for each in data["shipments"] for end in ("pickup", "delivery")
    ]
    for step in chance.sample(tasks, len(tasks) - chance.randint(0, 1)):
        chance.choice(data["vehicles"]).setdefault("steps", []).append(step)
    for vehicle in data["vehicles"]:
        vehicle["speed_factor"] = chance.choice((0.5, 1))  # parts of seconds would blur the comparison
        steps, dawn = vehicle.get("steps", []), vehicle.get("time_window", [None])[0]
        for step in steps if dawn is not None and "start_index" in vehicle else ():
            if chance.random() < 0.15:
                step[chance.choice(BOUND_KEYS)] = dawn + chance.randint(0, 8000)
        for rest in vehicle.get("breaks", []) if steps else ():
            if chance.random() < 0.8:
                steps.insert(chance.randint(0, len(steps)), {"type": "break", "id": rest["id"]})
    return data


def verdict(answer):
    """What does not depend on the times that are chosen. A break is somewhere along its leg."""

    def causes(entry):
        return sorted(each["cause"] for each in entry["violations"] if "duration" not in each)

    routes = [
        (
            [route[key] for key in ("cost", "duration", "setup", "service", "priority")],
            causes(route),
            [
                (bare(each), each.get("load"), each["type"] == "break" or causes(each))
                for each in route["steps"]
            ],
        )
        for route in answer["routes"]
    ]
    return routes, sorted((each["type"], each["id"]) for each in answer["unassigned"])


def timing(route):
    miss = sum(each.get("duration", 0) for each in route["violations"])
    return miss, route["steps"][-1]["arrival"] - route["steps"][0]["arrival"]


@pytest.mark.parametrize("seed", SEEDS)
def test_any_steps_get_the_verdict_of_vrooms_plan_mode_and_times_that_are_no_worse(seed):
    """VROOM looks for times only near the windows, so it may find worse ones, or none."""
    data, ours, theirs = with_any_steps(seed), None, None
    with suppress(InvalidInputError):
        ours = solution(job_of(data).in_plan_mode().request, priced(data)[1].routing)
    with suppress(vroom._vroom.VroomInputException):
        theirs = vroom_input(data).check().to_dict()
    if theirs:
        assert verdict(ours) == verdict(theirs)
        for our_route, their_route in zip(ours["routes"], theirs["routes"], strict=True):
            assert timing(our_route) <= timing(their_route)
    for route in ours["routes"] if ours else ():
        vehicle = next(each for each in data["vehicles"] if each["id"] == route["vehicle"])
        for given, step in zip(vehicle["steps"], route["steps"][1:], strict=False):
            start = step["arrival"] + step["waiting_time"]
            assert given.get("service_after", 0) <= start <= given.get("service_before", start)
            assert start == given.get("service_at", start)
            assert min(step["waiting_time"], step["service"]) >= 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*SEEDS, 20541])  # there, the best sequence turns on priced set-ups
def test_the_plan_is_never_worse_and_vroom_finds_no_fault_in_it(seed, embedded_server):
    data, theirs = random_request(seed), vrooms_answer(seed)
    job = job_of(data)
    job.spec.options.generation_limit = GENERATIONS
    with Client(embedded_server.grpc) as client:
        plan = client.solve(job.spec).plan
    ours = solution(job.request, plan.routing)

    def rank(answer, cost):
        return -answer["summary"]["priority"], answer["summary"]["unassigned"], round(cost, 4)

    assert plan.feasible
    assert rank(ours, plan.cost) <= rank(theirs, priced(with_steps(data, theirs, bare))[1].cost)

    def on_time(step):
        """VROOM's plan mode keeps to these times, and reports what they break. It cannot fix a break's."""
        start = step["arrival"] + step["waiting_time"]
        times = {"service_after": start, "service_before": start + (not has_whole_seconds(data))}
        return bare(step) | ({} if step["type"] == "break" else times)

    if ours["routes"]:
        checked = vroom_input(with_steps(data, ours, on_time)).check().to_dict()["summary"]
        assert checked["violations"] == []
        if job.request.is_timed or has_whole_seconds(data):  # or VROOM's two modes round speeds differently
            assert checked["cost"] == pytest.approx(ours["summary"]["cost"], abs=rounding(data, ours))
