"""The live-plan service. Calls travel through the log to the plan's worker, and its replies travel back."""

import asyncio
import math
import time
import uuid
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress

import grpc
from google.protobuf.message import Message

from haulage.api.errors import ApiError
from haulage.api.gate import Context, callers, within_deadline
from haulage.api.jobs import LOG_SECONDS, JobService
from haulage.api.partial_revisions import changed_since
from haulage.api.quotas import EventRates, check_open_plans
from haulage.api.views import CLOSED, OPEN, LivePlanView
from haulage.core.diagnostics import Findings, InvalidInputError
from haulage.core.names import Name, check_id
from haulage.jobs.states import fingerprint, has_ended
from haulage.live.specs import check_events, check_live_spec, check_wave_request, wave_seconds
from haulage.log.envelopes import CALL_HEADER, Envelope
from haulage.log.follower import Follower
from haulage.log.interface import Positions
from haulage.log.producer import Producer
from haulage.log.topics import PLAN_EVENTS, PLAN_REPLIES, PLAN_REVISIONS
from haulage.roads.osrm import Roads
from haulage.roads.paths import add_paths
from haulage.v1 import jobs_pb2, plans_pb2
from haulage.v1 import live_pb2 as pb
from haulage.v1.common_pb2 import Failure
from haulage.v1.live_pb2_grpc import LivePlanServiceServicer
from haulage.v1.records_pb2 import PlanReply
from haulage.wire.values import diagnostics_from_proto

_WORKER_SECONDS = 60.0
_LAST_ANSWER_SECONDS = 10.0  # past a wave's time limit, after which its worker is taken to have gone
_FLOOD_CALLS, _FLOOD_BEAT_SECONDS = 16, 0.05
_CODES = {
    "ALREADY_EXISTS": grpc.StatusCode.ALREADY_EXISTS,
    "NOT_FOUND": grpc.StatusCode.NOT_FOUND,
    "NO_WAVE": grpc.StatusCode.FAILED_PRECONDITION,
    "PLAN_CLOSED": grpc.StatusCode.FAILED_PRECONDITION,
    "ROADS_UNAVAILABLE": grpc.StatusCode.UNAVAILABLE,
    "REFUSED_EARLIER": grpc.StatusCode.UNAVAILABLE,  # the cause was lost with a worker; asking again gives it
    "SOLVER_CRASHED": grpc.StatusCode.INTERNAL,
}


class LivePlanService(LivePlanServiceServicer):
    def __init__(
        self, producer: Producer, view: LivePlanView, jobs: JobService, reply_positions: Positions
    ) -> None:
        self._producer, self._view, self._jobs = producer, view, jobs
        self._waiting: dict[Name, asyncio.Queue[PlanReply]] = {}
        self._opening: list[Name] = []
        self._event_rates = EventRates(producer.settings)
        self.replies = Follower(producer, PLAN_REPLIES, reply_positions, self._take_replies)

    async def OpenLivePlan(self, request: pb.OpenLivePlanRequest, context: Context) -> pb.LivePlan:
        name, findings = callers(request.id or uuid.uuid4().hex), Findings()
        check_id(name.id, "id", findings)
        with self._room_for(name):
            if request.job_id:
                await self._fill_from_job(request.spec, request.job_id, findings, context)
            await asyncio.to_thread(check_live_spec, request.spec, self._producer.settings, findings)
            # The same spec makes the same event, so a repeated call is a duplicate and any other is refused.
            opening = pb.SendEventsRequest(id=name.id)
            opening.events.add(id=f"open:{fingerprint(request.spec).hex()}").open.CopyFrom(request.spec)
            del request  # which may be large
            reply, plan = await self._call(name, opening, context)
        _raise_if_set(reply.results[0].refusal)
        return plan

    async def GetLivePlan(self, request: pb.GetLivePlanRequest, context: Context) -> pb.LivePlan:
        await self._view.refresh()
        revision = await self._latest(callers(request.id), context)
        if request.include_paths and revision.plan.routing.routes:
            # Places and vehicles never leave a plan, so a later problem has all that the revision names.
            problem = await self.GetLiveProblem(pb.GetLiveProblemRequest(id=request.id), context)
            lost_ids = {each.vehicle_id for each in revision.vehicles if each.lost}
            roads = Roads(self._producer.settings)
            await asyncio.to_thread(add_paths, revision.plan.routing, problem.routing, roads, lost_ids)
        return revision

    async def GetLiveProblem(self, request: pb.GetLiveProblemRequest, context: Context) -> plans_pb2.Problem:
        return (await self._call_on_existing(request.id, request, context))[0].problem

    async def ListLivePlans(
        self, request: pb.ListLivePlansRequest, context: Context
    ) -> pb.ListLivePlansResponse:
        await self._view.refresh()
        tenant = callers("").tenant
        page, token = self._view.store.page(
            PLAN_REVISIONS, tenant, (OPEN, CLOSED), request.page_size, request.page_token
        )
        return pb.ListLivePlansResponse(live_plans=map(pb.LivePlan.FromString, page), next_page_token=token)

    async def WatchLivePlan(
        self, request: pb.WatchLivePlanRequest, context: Context
    ) -> AsyncIterator[pb.LivePlan]:
        name, sent = callers(request.id), request.after_revision
        await self._latest(name, context)
        base, is_open = None, True
        with self._view.watch(name) as watch:
            while is_open:
                is_open = (row := await watch.next()).state == OPEN
                if row.plan_sequence > sent or not is_open:
                    revision, sent = pb.LivePlan.FromString(row.body), row.plan_sequence
                    yield changed_since(base, revision) if base else revision
                    base = (
                        revision
                        if request.changed_routes_only and revision.plan.HasField("routing")
                        else None
                    )

    async def SendEvents(self, request: pb.SendEventsRequest, context: Context) -> pb.SendEventsResponse:
        self._admit(request)
        reply, plan = await self._call_on_existing(request.id, request, context)
        return pb.SendEventsResponse(results=reply.results, live_plan=plan)

    async def PreviewEvents(
        self, request: pb.PreviewEventsRequest, context: Context
    ) -> pb.PreviewEventsResponse:
        self._admit(request)
        return (await self._call_on_existing(request.id, request, context))[0].preview

    async def QuoteOrder(self, request: pb.QuoteOrderRequest, context: Context) -> pb.Quote:
        self._event_rates.spend(callers(request.id).tenant, 1)
        return (await self._call_on_existing(request.id, request, context))[0].quote

    async def PlanWave(self, request: pb.PlanWaveRequest, context: Context) -> AsyncIterator[pb.WavePlan]:
        name, findings = callers(request.id), Findings()
        check_wave_request(request, self._producer.settings, findings)
        findings.raise_errors()
        self._event_rates.spend(name.tenant, 1)
        async with within_deadline(context, LOG_SECONDS):
            await self._view.find(name)
        with self._new_call(name) as (call, replies):
            async with within_deadline(context, _WORKER_SECONDS, "the plan's worker"):
                await self._producer.send(PLAN_EVENTS, name, request, headers={CALL_HEADER: call.id})
                reply = await replies.get()
            deadline, sent = time.monotonic() + wave_seconds(request) + _LAST_ANSWER_SECONDS, 0
            while True:
                _raise_if_set(reply.failure)
                if reply.wave_plan.sequence > sent or reply.wave_plan.final:
                    yield reply.wave_plan
                if reply.wave_plan.final:
                    return
                sent = max(sent, reply.wave_plan.sequence)
                async with within_deadline(
                    context, max(0.0, deadline - time.monotonic()), "the plan's worker"
                ):
                    reply = await replies.get()

    async def CloseLivePlan(self, request: pb.CloseLivePlanRequest, context: Context) -> pb.LivePlan:
        close = pb.SendEventsRequest(
            id=request.id, events=[pb.Event(id=f"close:{uuid.uuid4().hex}", close=True)]
        )
        reply, plan = await self._call_on_existing(request.id, close, context)
        if not plan.closed:
            _raise_if_set(reply.results[0].refusal)
        return plan

    def _admit(self, request: pb.SendEventsRequest | pb.PreviewEventsRequest) -> None:
        findings = Findings()
        check_events(request, findings)
        findings.raise_errors()
        self._event_rates.spend(callers(request.id).tenant, len(request.events))

    @contextmanager
    def _room_for(self, name: Name) -> Iterator[None]:
        """The plan counts against its tenant during the block, by whose end the view knows of it."""
        settings = self._producer.settings
        if settings.limit_of(name.tenant, "tenant_open_plans") < math.inf and not self._view.get(name):
            ids = self._view.store.ids(PLAN_REVISIONS, name.tenant, OPEN)
            ids.update(each.id for each in self._opening if each.tenant == name.tenant)
            check_open_plans(settings, name.tenant, len(ids - {name.id}))
        self._opening.append(name)
        try:
            yield
        finally:
            self._opening.remove(name)

    async def _fill_from_job(
        self, spec: pb.LivePlanSpec, job_id: str, findings: Findings, context: Context
    ) -> None:
        if spec.HasField("problem") or spec.HasField("starting_plan"):
            findings.error(
                "CONFLICTING_FIELDS", "job_id", "cannot be given together with a problem or a starting plan"
            )
        findings.raise_errors()
        job = await self._jobs.GetJob(jobs_pb2.GetJobRequest(id=job_id), context)
        if not (has_ended(job) and job.HasField("plan")):
            message = f"the job {job_id!r} has not ended with a plan"
            raise ApiError(grpc.StatusCode.FAILED_PRECONDITION, "JOB_HAS_NO_PLAN", message)
        spec.problem.CopyFrom(
            (await self._jobs.GetJobSpec(jobs_pb2.GetJobSpecRequest(id=job_id), context)).problem
        )
        spec.starting_plan.CopyFrom(job.plan)
        spec.display_name = spec.display_name or job.display_name

    async def _latest(self, name: Name, context: Context) -> pb.LivePlan:
        async with within_deadline(context, LOG_SECONDS):
            return pb.LivePlan.FromString((await self._view.find(name)).body)

    async def _call_on_existing(
        self, id: str, request: Message, context: Context
    ) -> tuple[PlanReply, pb.LivePlan]:
        async with within_deadline(context, LOG_SECONDS):
            await self._view.find(callers(id))
        return await self._call(callers(id), request, context)

    async def _call(self, name: Name, request: Message, context: Context) -> tuple[PlanReply, pb.LivePlan]:
        """The worker's reply, and a revision at least as new as the one that it speaks of."""
        with self._new_call(name) as (call, replies):
            async with within_deadline(
                context, _WORKER_SECONDS + request.ByteSize() / 1e6, "the plan's worker"
            ):
                if len(self._waiting) > _FLOOD_CALLS:  # calls that leave together share a broker's request
                    await asyncio.sleep(-time.monotonic() % _FLOOD_BEAT_SECONDS)
                await self._producer.send(PLAN_EVENTS, name, request, headers={CALL_HEADER: call.id})
                reply = await replies.get()
                _raise_if_set(reply.failure)
                if not reply.revision:  # it failed to open, or has just expired
                    _raise_if_set(reply.results[0].refusal)
                with self._view.watch(name) as watch:
                    while (row := await watch.next()).plan_sequence < reply.revision:
                        pass
                is_brief = not isinstance(request, pb.SendEventsRequest) or request.omit_plan
                return reply, pb.LivePlan.FromString(row.summary if is_brief else row.body)

    @contextmanager
    def _new_call(self, name: Name) -> Iterator[tuple[Name, asyncio.Queue[PlanReply]]]:
        call = Name(name.tenant, uuid.uuid4().hex)
        self._waiting[call] = asyncio.Queue()
        try:
            yield call, self._waiting[call]
        finally:
            del self._waiting[call]

    async def _take_replies(self, envelopes: list[Envelope], _: Positions) -> None:
        for envelope in envelopes:
            if replies := self._waiting.get(Name.from_key(envelope.keys[0])):
                with suppress(InvalidInputError):
                    replies.put_nowait(envelope.open(PlanReply))


def _raise_if_set(failure: Failure) -> None:
    if failure.reason in _CODES:
        raise ApiError(_CODES[failure.reason], failure.reason, failure.message)
    if failure.reason:
        raise InvalidInputError(diagnostics_from_proto(failure.errors))
