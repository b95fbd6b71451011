"""The client for ordinary code."""

import time
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any, Self, TypeVar, cast

import grpc

from haulage.client.connection import (
    ONLY_THE_END,
    Connection,
    events_request,
    is_last,
    open_request,
    preview_request,
    submit_request,
    wave_request,
)
from haulage.client.errors import Patience
from haulage.v1 import jobs_pb2, live_pb2
from haulage.v1.jobs_pb2 import EvaluatePlanResponse, Job, JobSpec, JobState
from haulage.v1.live_pb2 import (
    Event,
    LivePlan,
    LivePlanSpec,
    OrderDetails,
    PreviewEventsResponse,
    Quote,
    SendEventsResponse,
    WavePlan,
)
from haulage.v1.plans_pb2 import Plan, Problem

T = TypeVar("T")


class Client(Connection):
    """Failures are raised as HaulageError. The .proto files describe each call in full."""

    _grpc = grpc

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def solve(self, spec: JobSpec, request_id: str = "") -> Job:
        """Returns the job once it has ended."""
        return self.wait_for_job(self.submit_job(spec, request_id).id)

    def stream(self, spec: JobSpec, request_id: str = "") -> Iterator[Job]:
        return self.watch_job(self.submit_job(spec, request_id).id)

    def submit_job(self, spec: JobSpec, request_id: str = "") -> Job:
        return self._call(self._jobs.SubmitJob, submit_request(spec, request_id), Job)

    def watch_job(self, id: str, after_sequence: int = 0) -> Iterator[Job]:
        """A message has a plan only if that is better than the one before, or if the job has ended."""
        return self._watch(
            self._jobs.WatchJob, jobs_pb2.WatchJobRequest(id=id, after_sequence=after_sequence), "sequence"
        )

    def wait_for_job(self, id: str) -> Job:
        (job,) = self.watch_job(id, after_sequence=ONLY_THE_END)
        return job

    def get_job(self, id: str, *, include_paths: bool = False) -> Job:
        request = jobs_pb2.GetJobRequest(id=id, include_paths=include_paths)
        return self._call(self._jobs.GetJob, request, Job)

    def get_job_spec(self, id: str) -> JobSpec:
        return self._call(self._jobs.GetJobSpec, jobs_pb2.GetJobSpecRequest(id=id), JobSpec)

    def list_jobs(self, states: Iterable[JobState.ValueType] = ()) -> Iterator[Job]:
        return self._pages(self._jobs.ListJobs, jobs_pb2.ListJobsRequest(states=states), "jobs")

    def cancel_job(self, id: str) -> Job:
        return self._call(self._jobs.CancelJob, jobs_pb2.CancelJobRequest(id=id), Job)

    def delete_job(self, id: str) -> None:
        self._call(self._jobs.DeleteJob, jobs_pb2.DeleteJobRequest(id=id), object)

    def evaluate_plan(
        self, problem: Problem, plan: Plan, *, include_paths: bool = False
    ) -> EvaluatePlanResponse:
        request = jobs_pb2.EvaluatePlanRequest(problem=problem, plan=plan, include_paths=include_paths)
        return self._call(self._jobs.EvaluatePlan, request, EvaluatePlanResponse)

    def open_live_plan(self, spec: LivePlanSpec | None = None, id: str = "", job_id: str = "") -> LivePlan:
        return self._call(self._live.OpenLivePlan, open_request(spec, id, job_id), LivePlan)

    def get_live_plan(self, id: str, *, include_paths: bool = False) -> LivePlan:
        request = live_pb2.GetLivePlanRequest(id=id, include_paths=include_paths)
        return self._call(self._live.GetLivePlan, request, LivePlan)

    def get_live_problem(self, id: str) -> Problem:
        return self._call(self._live.GetLiveProblem, live_pb2.GetLiveProblemRequest(id=id), Problem)

    def list_live_plans(self) -> Iterator[LivePlan]:
        return self._pages(self._live.ListLivePlans, live_pb2.ListLivePlansRequest(), "live_plans")

    def watch_live_plan(
        self, id: str, after_revision: int = 0, *, changed_routes_only: bool = False
    ) -> Iterator[LivePlan]:
        """With `changed_routes_only`, `merge_revision` makes each revision whole again."""
        request = live_pb2.WatchLivePlanRequest(
            id=id, after_revision=after_revision, changed_routes_only=changed_routes_only
        )
        return self._watch(self._live.WatchLivePlan, request, "revision")

    def send_events(self, id: str, events: Iterable[Event], *, omit_plan: bool = False) -> SendEventsResponse:
        """An event without an id is given a random one. `omit_plan` leaves the routes out of the answer."""
        return self._call(self._live.SendEvents, events_request(id, events, omit_plan), SendEventsResponse)

    def preview_events(self, id: str, events: Iterable[Event]) -> PreviewEventsResponse:
        """What `send_events` would answer, and what that would cost. Changes nothing."""
        return self._call(self._live.PreviewEvents, preview_request(id, events), PreviewEventsResponse)

    def quote_order(self, id: str, details: OrderDetails) -> Quote:
        return self._call(self._live.QuoteOrder, live_pb2.QuoteOrderRequest(id=id, details=details), Quote)

    def plan_wave(
        self, id: str, *, time_limit: timedelta | None = None, threads: int | None = None, seed: int = 0
    ) -> WavePlan:
        """What should leave with the next wave. Changes nothing: `events.dispatch_wave` sends it out."""
        return list(self.stream_wave(id, time_limit=time_limit, threads=threads, seed=seed))[-1]

    def stream_wave(
        self, id: str, *, time_limit: timedelta | None = None, threads: int | None = None, seed: int = 0
    ) -> Iterator[WavePlan]:
        """Ever better answers, up to the `final` one. A broken stream begins again."""
        return self._watch(self._live.PlanWave, wave_request(id, time_limit, threads, seed), "")

    def close_live_plan(self, id: str) -> LivePlan:
        return self._call(self._live.CloseLivePlan, live_pb2.CloseLivePlanRequest(id=id), LivePlan)

    def _call(self, method: Any, request: Any, _: type[T]) -> T:
        patience = Patience(self._patience_seconds)
        while True:
            try:
                return cast(T, method(request, metadata=self._metadata))
            except grpc.RpcError as error:
                time.sleep(patience.pause_after(error))

    def _watch(self, method: Any, request: Any, position: str) -> Iterator[Any]:
        patience = Patience(self._patience_seconds)
        while True:
            stream = method(request, metadata=self._metadata)
            try:
                for message in stream:
                    patience.renew()
                    if position:
                        setattr(request, f"after_{position}", getattr(message, position))
                    yield message
                    if is_last(message):
                        return
            except grpc.RpcError as error:
                time.sleep(patience.pause_after(error))
            finally:
                stream.cancel()

    def _pages(self, method: Any, request: Any, field: str) -> Iterator[Any]:
        while True:
            page: Any = self._call(method, request, object)
            yield from getattr(page, field)
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token
