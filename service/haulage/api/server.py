"""A whole front end: its views of the log, and the gRPC server over them."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing
from functools import partial
from typing import NamedTuple

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_health.v1.health import aio as health_aio
from grpc_reflection.v1alpha import reflection

from haulage.api.gate import Gate
from haulage.api.interceptor import Interceptor
from haulage.api.jobs import JobService
from haulage.api.live_plans import LivePlanService
from haulage.api.store import Store
from haulage.api.views import JobView, LivePlanView
from haulage.api.webhooks.pace import Pace
from haulage.core.diagnostics import refuse
from haulage.core.tasks import running
from haulage.log.connect import persistently
from haulage.log.producer import Producer
from haulage.log.topics import JOB_UPDATES, PLAN_REPLIES, PLAN_REVISIONS
from haulage.ops import metrics
from haulage.ops.settings import Settings
from haulage.v1 import jobs_pb2, jobs_pb2_grpc, live_pb2, live_pb2_grpc

SERVICES = ("haulage.v1.JobService", "haulage.v1.LivePlanService")
MOST_CALLS = 10_000  # at once, with watches
_GRACE_SECONDS = 5


class FrontEnd(NamedTuple):
    address: str
    health: health_aio.HealthServicer
    gate: Gate
    jobs: JobService
    live_plans: LivePlanService

    async def set_ready(self, ready: bool) -> None:
        reply = health_pb2.HealthCheckResponse
        for service in ("", *SERVICES):
            await self.health.set(service, reply.SERVING if ready else reply.NOT_SERVING)


@asynccontextmanager
async def front_end(producer: Producer) -> AsyncIterator[FrontEnd]:
    """Listens once its views have caught up with the log."""
    settings = producer.settings
    options = {
        "grpc.max_receive_message_length": settings.max_request_bytes,
        "grpc.so_reuseport": 0,  # or a second server would silently share the port
        "grpc.keepalive_time_ms": 60_000,
        "grpc.keepalive_timeout_ms": 20_000,
        "grpc.http2.min_ping_interval_without_data_ms": 10_000,
        "grpc.http2.max_pings_without_data": 0,
    }
    gate = Gate(settings)
    server = grpc.aio.server(
        interceptors=[Interceptor(gate)], options=list(options.items()), maximum_concurrent_rpcs=MOST_CALLS
    )
    for service in (
        *jobs_pb2.DESCRIPTOR.services_by_name.values(),
        *live_pb2.DESCRIPTOR.services_by_name.values(),
    ):
        for method in service.methods:  # so that a rate counts each one's first call
            metrics.GRPC_CALLS.labels(method.name, "OK")
    webhooks = None
    if settings.webhooks:  # its HTTP client would make every command start more slowly
        from haulage.api.webhooks.group import Webhooks

        webhooks = Webhooks(producer, settings.webhooks, Pace())
    address = _bind(server, settings)
    topics = (JOB_UPDATES, PLAN_REVISIONS, PLAN_REPLIES)
    ends = {topic: await persistently(partial(producer.log.end_positions, topic)) for topic in topics}

    with closing(Store(settings.folder, producer.log.identity, has_outbox=bool(webhooks))) as store:
        views = (
            JobView(producer, store, ends[JOB_UPDATES]),
            LivePlanView(producer, store, ends[PLAN_REVISIONS]),
        )
        jobs = JobService(producer, views[0])
        live_plans = LivePlanService(producer, views[1], jobs, ends[PLAN_REPLIES])
        health = health_aio.HealthServicer()
        jobs_pb2_grpc.add_JobServiceServicer_to_server(jobs, server)
        live_pb2_grpc.add_LivePlanServiceServicer_to_server(live_plans, server)
        health_pb2_grpc.add_HealthServicer_to_server(health, server)
        reflection.enable_server_reflection(
            [*SERVICES, "grpc.health.v1.Health", reflection.SERVICE_NAME], server
        )

        async with (
            running(*(view.follower.run() for view in views), live_plans.replies.run(), jobs.placement.run()),
            AsyncExitStack() as stack,
        ):
            for view in views:
                await persistently(view.follower.catch_up)
            if webhooks and store.outbox:
                followers = {view.topic: view.follower for view in views}
                await stack.enter_async_context(webhooks.sending(store.outbox, followers))
            await server.start()
            try:
                async with running(_keep_house(store, views, settings)):
                    yield FrontEnd(address, health, gate, jobs, live_plans)
            finally:
                await health.enter_graceful_shutdown()
                for view in views:  # the server would wait for them
                    view.end_watches()
                await server.stop(_GRACE_SECONDS)


async def _keep_house(store: Store, views: tuple[JobView, LivePlanView], settings: Settings) -> None:
    by_topic = {view.topic.name: view for view in views}
    while True:
        for topic, name in store.expire():
            by_topic[topic].on_change(name, None)
        if store.outbox:
            store.outbox.expire(settings.job_ttl_seconds)
        for view in views:
            view.measure()
        await asyncio.sleep(1)


def _bind(server: grpc.aio.Server, settings: Settings) -> str:
    try:
        if settings.tls_cert and settings.tls_key:
            authority = settings.tls_client_ca.read_bytes() if settings.tls_client_ca else None
            pair = (settings.tls_key.read_bytes(), settings.tls_cert.read_bytes())
            credentials = grpc.ssl_server_credentials(
                [pair], authority, require_client_auth=authority is not None
            )
            port = server.add_secure_port(settings.listen, credentials)
        else:
            port = server.add_insecure_port(settings.listen)
    except RuntimeError:
        causes = (
            "is it in use?"
            if not settings.tls_cert
            else "is it in use, or is the certificate or its key bad?"
        )
        refuse("BAD_SETTING", "--listen", f"cannot listen on {settings.listen}; {causes}")
    return (
        settings.listen
        if settings.listen.startswith("unix:")
        else f"{settings.listen.rpartition(':')[0]}:{port}"
    )
