from functools import reduce

from hypothesis import given
from hypothesis import strategies as st

from haulage.jobs.states import fold, has_ended
from haulage.live.specs import Head
from haulage.v1.jobs_pb2 import (
    JOB_STATE_CANCELLED,
    JOB_STATE_QUEUED,
    JOB_STATE_RUNNING,
    JOB_STATE_SUCCEEDED,
    Job,
)
from haulage.v1.live_pb2 import LivePlan
from haulage.v1.records_pb2 import JobUpdate, PlanRecord

STATES = [JOB_STATE_QUEUED, JOB_STATE_RUNNING, JOB_STATE_SUCCEEDED, JOB_STATE_CANCELLED]


def update(state, *score, **more):
    return JobUpdate(
        job=Job(id="j", state=state, plan={"score": score, "cost": score[-1]} if score else None), **more
    )


def folded(*updates):
    return reduce(lambda state, news: fold(state, news) or state, updates, None)


scores = st.one_of(st.just(()), st.tuples(st.integers(0, 1), st.integers(1, 5)))
updates = st.lists(
    st.builds(lambda state, score: update(state, *score), st.sampled_from(STATES), scores), min_size=1
)


@given(updates)
def test_the_first_end_wins_with_the_best_plan_up_to_it(history):
    end = next((index for index, news in enumerate(history) if has_ended(news.job)), len(history))
    counted = [news.job for news in history[: end + 1]]
    job = folded(*history).job
    assert job.state == max(news.state for news in counted)
    assert list(job.plan.score) == min(
        (list(news.plan.score) for news in counted if news.plan.score), default=[]
    )


@given(updates, st.data())
def test_a_record_that_comes_again_changes_nothing(history, data):
    assert fold(folded(*history), data.draw(st.sampled_from(history))) is None


def test_serving_more_beats_costing_less():
    assert folded(update(JOB_STATE_RUNNING, 1, 5), update(JOB_STATE_RUNNING, 0, 9)).job.plan.cost == 9


def test_a_rival_request_for_the_same_id_cannot_end_the_job():
    ours = update(JOB_STATE_QUEUED, fingerprint=b"a")
    rival = update(JOB_STATE_SUCCEEDED, 0, 1, fingerprint=b"b")
    assert folded(ours, rival) == ours


def test_a_deleted_job_keeps_no_plan_and_never_comes_back():
    state = folded(
        update(JOB_STATE_SUCCEEDED, 0, 1), JobUpdate(deleted=True), update(JOB_STATE_RUNNING, 0, 0)
    )
    assert state.deleted
    assert not state.job.HasField("plan")


def test_a_long_trace_keeps_its_ends():
    points = (
        JobUpdate(job=Job(state=JOB_STATE_RUNNING, trace=[{"elapsed": {"seconds": n}}])) for n in range(1000)
    )
    trace = folded(*points).job.trace
    assert (trace[0].elapsed.seconds, trace[-1].elapsed.seconds) == (0, 999)
    assert len(trace) <= 400


def test_only_the_next_revision_or_a_snapshot_extends_a_live_plan():
    def accepted(**more):
        records = {number: PlanRecord(live_plan=LivePlan(revision=number), **more) for number in range(1, 7)}
        return [number for number, record in records.items() if Head(revision=3).accepts(record)]

    assert accepted() == [4]
    assert accepted(snapshot={"event_ids": ["e"]}) == [3, 4, 5, 6]
