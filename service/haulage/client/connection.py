"""What the synchronous and the asynchronous client share."""

import os
import uuid
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path
from typing import Any

import grpc

from haulage.jobs.states import has_ended
from haulage.ops.settings import DEFAULT_SERVER
from haulage.v1 import jobs_pb2, live_pb2
from haulage.v1.jobs_pb2_grpc import JobServiceStub
from haulage.v1.live_pb2_grpc import LivePlanServiceStub
from haulage.wire.headers import DETAILS_HEADER, MOST_DETAILS_BYTES
from haulage.wire.values import duration

ONLY_THE_END = 2**63 - 1  # a watch after this sequence hears nothing else

_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.max_metadata_size", 2 * MOST_DETAILS_BYTES),
    ("grpc.absolute_max_metadata_size", 3 * MOST_DETAILS_BYTES),
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.use_local_subchannel_pool", 1),
]


class Connection:
    _grpc: Any  # the module whose channels to use

    def __init__(
        self,
        server: str | None = None,
        *,
        api_key: str | None = None,
        tls: bool = False,
        server_ca: Path | str | None = None,
        client_cert: Path | str | None = None,
        client_key: Path | str | None = None,
        patience_seconds: float = 60.0,
    ) -> None:
        """`server` and `api_key` default to HAULAGE_SERVER and HAULAGE_API_KEY. Any file implies `tls`.

        Every call is safe to repeat, and is repeated for up to `patience_seconds` while the server is away
        or busy. A broken watch resumes where it was.
        """
        self.server = server or os.environ.get("HAULAGE_SERVER", DEFAULT_SERVER)
        self._patience_seconds = patience_seconds
        self._metadata = [(DETAILS_HEADER, str(MOST_DETAILS_BYTES))]
        if api_key := api_key or os.environ.get("HAULAGE_API_KEY"):
            self._metadata.append(("authorization", f"Bearer {api_key.strip()}"))
        if tls or server_ca or client_cert or client_key:
            files = [
                Path(path).read_bytes() if path else None for path in (server_ca, client_key, client_cert)
            ]
            if bool(client_cert) != bool(client_key):
                raise ValueError("client_cert and client_key go together")
            self._channel = self._grpc.secure_channel(
                self.server, grpc.ssl_channel_credentials(*files), _OPTIONS
            )
        else:
            self._channel = self._grpc.insecure_channel(self.server, _OPTIONS)
        self._jobs: Any = JobServiceStub(self._channel)
        self._live: Any = LivePlanServiceStub(self._channel)


def submit_request(spec: jobs_pb2.JobSpec, request_id: str) -> jobs_pb2.SubmitJobRequest:
    """An id of our own makes a repeat safe."""
    return jobs_pb2.SubmitJobRequest(spec=spec, request_id=request_id or uuid.uuid4().hex)


def open_request(spec: live_pb2.LivePlanSpec | None, id: str, job_id: str) -> live_pb2.OpenLivePlanRequest:
    return live_pb2.OpenLivePlanRequest(spec=spec, id=id or uuid.uuid4().hex, job_id=job_id)


def events_request(
    id: str, events: Iterable[live_pb2.Event], omit_plan: bool = False
) -> live_pb2.SendEventsRequest:
    request = live_pb2.SendEventsRequest(id=id, events=events, omit_plan=omit_plan)
    _give_ids(request.events)
    return request


def preview_request(id: str, events: Iterable[live_pb2.Event]) -> live_pb2.PreviewEventsRequest:
    request = live_pb2.PreviewEventsRequest(id=id, events=events)
    _give_ids(request.events)
    return request


def wave_request(
    id: str, time_limit: timedelta | None, threads: int | None, seed: int
) -> live_pb2.PlanWaveRequest:
    limit = None if time_limit is None else duration(time_limit.total_seconds())
    return live_pb2.PlanWaveRequest(id=id, time_limit=limit, threads=threads, seed=seed)


def _give_ids(events: Iterable[live_pb2.Event]) -> None:
    for event in events:
        event.id = event.id or uuid.uuid4().hex


def is_last(message: jobs_pb2.Job | live_pb2.LivePlan | live_pb2.WavePlan) -> bool:
    if isinstance(message, live_pb2.WavePlan):
        return message.final
    return has_ended(message) if isinstance(message, jobs_pb2.Job) else message.closed
