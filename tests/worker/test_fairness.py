"""Whose turn it is: for a worker's slots, for a solver's core, and for a live plan's search."""

from contextlib import ExitStack
from queue import SimpleQueue

import pytest

from haulage.ops.settings import Settings
from haulage.solver.channel import Channel
from haulage.solver.starts import Starts
from haulage.solver.turns import Turns
from haulage.worker.slots import Slots


class Jobs:
    """On a worker with four slots of each kind."""

    def __init__(self, **settings):
        self._slots, self._jobs = Slots(Settings(solvers=1, **settings)), []

    def add(self, tenants, seconds=1, mib=0):
        for tenant in tenants:
            stack = ExitStack()
            self._jobs.append(
                (tenant, stack.enter_context(self._slots.ticket(tenant, seconds, mib << 20)), stack)
            )
        return self.running()

    def end(self, tenant, is_running=True):
        job = next(job for job in self._jobs if (job[0], job[1].is_granted.is_set()) == (tenant, is_running))
        self._jobs.remove(job)
        job[2].close()
        return self.running()

    def running(self):
        return "".join(sorted(tenant for tenant, ticket, _ in self._jobs if ticket.is_granted.is_set()))


async def test_a_newcomer_starts_at_once_and_the_shares_then_even_out():
    jobs = Jobs()
    assert jobs.add("a" * 20) == "aaaa"
    assert jobs.add("b" * 20) == "aaaabb"
    assert [jobs.end("a") for _ in range(3)] == ["aaabb", "aabb", "aabb"]
    assert jobs.end("b") == "aabb"


async def test_however_many_tenants_come_a_worker_runs_twice_its_slots_and_each_gets_a_turn():
    jobs = Jobs()
    assert jobs.add("abcdefghij" * 2) == "abcdefgh"
    assert [jobs.end(tenant) for tenant in "abc"] == ["bcdefghi", "cdefghij", "adefghij"]


async def test_a_tenants_limit_counts_long_and_short_jobs_and_leaves_the_slots_to_others():
    jobs = Jobs(tenant_running_jobs="a=1")
    assert jobs.add("a", seconds=600) == "a"
    assert jobs.add("aabbbb") == "abbbb"
    assert jobs.end("a", is_running=False) == "abbbb"
    assert [jobs.end("a"), jobs.end("a")] == ["abbbb", "bbbb"]


async def test_jobs_that_need_much_memory_wait_for_each_other_and_hold_up_no_small_one():
    jobs = Jobs(memory_mib=1500)  # of which two idle processes leave 1,000
    assert jobs.add("ab", mib=600) == "a"
    assert jobs.add("c", mib=5000) == "a"
    assert jobs.add("b") == "ab"
    assert jobs.end("a") == "bc"
    assert jobs.end("c") == "bb"


def test_a_job_gives_way_only_while_another_starts_and_not_for_ever():
    starts = Starts()
    with starts.right_of_way():
        assert starts.give_way(0) == 0
        assert starts.give_way(3600) > 0  # which returns, though the start goes on
        assert starts.give_way(3600) == 0
    assert starts.give_way(3600) == 0


def test_a_plan_that_gives_up_its_place_in_the_queue_costs_its_tenant_no_turn():
    turns = Turns()
    plans = [(tenant, Channel(SimpleQueue(), print)) for tenant in "abca"]
    assert [turns.is_up(*plan) for plan in plans] == [True, True, False, False]
    turns.leave(*plans.pop())
    assert [turns.is_up(*plan) for plan in plans] == [True, True, False]


@pytest.mark.parametrize("crowds", ["a", "ab"])
def test_a_plan_waits_for_one_round_of_each_other_tenant_at_most(crowds):
    turns = Turns()
    plans = [(tenant, Channel(SimpleQueue(), print)) for tenant in [*crowds * 50, "z"]]
    assert [turns.is_up(*plan) for plan in plans][:3] == [True, True, False]
    for _ in crowds[1:]:
        assert not turns.is_up(*plans[-1])
        turns.leave(*plans.pop(0))
        assert plans[-1][1].inbox.get_nowait() is None
    assert turns.is_up(*plans[-1])
    assert sum(turns.is_up(*plan) for plan in plans) == 2
