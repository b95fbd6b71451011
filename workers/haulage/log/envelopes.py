"""A message on the log: its headers, and its compression and chunks where it is large."""

import io
import json
import math
import re
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TypeVar

import zstandard
from google.protobuf import json_format
from google.protobuf.message import DecodeError, Message

from haulage.core.diagnostics import Diagnostic, InvalidInputError
from haulage.core.names import DEFAULT_TENANT, NAME_RULE, is_id, is_name
from haulage.core.tasks import without_blocking
from haulage.log.interface import Positions, Record, Stored
from haulage.ops.memory import LARGE_REQUEST_BYTES, return_freed_memory
from haulage.wire.json import from_json, to_json

MessageT = TypeVar("MessageT", bound=Message)

FORMAT = "1"
CHUNK_BYTES = 512 << 10  # half of what a broker takes by default
HEAD_BYTES = 64 << 10  # as much as a dead letter quotes

FORMAT_HEADER = "haulage-format"
TENANT_HEADER = "haulage-tenant"
TYPE_HEADER = "haulage-type"
CHUNK_HEADER = "haulage-chunk"
CALL_HEADER = "haulage-call"
PLACED_HEADER = "haulage-placed"  # on a request whose partition Haulage has chosen
SENT_HEADER = "haulage-sent"  # on one that a worker has passed on: when it first came, in Unix milliseconds
CONTENT_TYPE_HEADER = "content-type"
ENCODING_HEADER = "content-encoding"
JSON, PROTOBUF = "application/json", "application/x-protobuf"


@dataclass(slots=True)
class Envelope:
    """A whole message, or why one could not be put together."""

    partition: int
    first_offset: int
    last_offset: int
    time: float
    keys: list[str]  # of its records
    headers: Mapping[str, str]
    value: bytes
    fault: str = ""
    is_removal: bool = False
    is_too_large: bool = False
    is_cut_short: bool = False  # to save memory; the log has it whole

    @property
    def tenant(self) -> str:
        tenant = self.headers.get(TENANT_HEADER, DEFAULT_TENANT)
        return tenant if is_name(tenant) else DEFAULT_TENANT

    @property
    def is_json(self) -> bool:
        if content_type := self.headers.get(CONTENT_TYPE_HEADER):
            return content_type.startswith(JSON)
        head, tail = self.value[:1000], self.value[-1000:]
        opening = re.match(rb"(?:\xef\xbb\xbf)?(\s*)\{", head)
        # A protobuf can start with a newline and a brace too, and end with a brace. But next to its id, at
        # one end, is the tag of field 2, which JSON cannot hold.
        is_whole = tail.rstrip().endswith(b"}") and b"\x12" not in head + tail
        return opening is not None and (not opening[1] or is_whole)

    @property
    def likely_id(self) -> str:
        """Of the job or plan, in JSON that is sound but is not the message that it should be."""
        with suppress(ValueError, RecursionError):
            match json.loads(self.value) if self.is_json and len(self.value) <= CHUNK_BYTES else None:
                case {"request_id": str(id)} | {"requestId": str(id)} | {"id": str(id)} if is_id(id):
                    return id
        return ""

    def cut_short(self) -> None:
        self.headers = {**self.headers, CONTENT_TYPE_HEADER: JSON if self.is_json else PROTOBUF}
        self.value, self.is_cut_short = self.value[:HEAD_BYTES], True

    def open(self, kind: type[MessageT]) -> MessageT:
        """Raises InvalidInputError."""
        if not self.fault:
            with suppress(DecodeError):
                return from_json(self.value, kind) if self.is_json else kind.FromString(self.value)
        fault = self.fault or f"is neither JSON nor a {kind.DESCRIPTOR.name} in protobuf"
        raise InvalidInputError([Diagnostic("UNREADABLE_RECORD", "", f"the record {fault}")])

    async def open_without_blocking(self, kind: type[MessageT]) -> MessageT:
        return await without_blocking(len(self.value), lambda: self.open(kind))


def seal(message: Message, tenant: str, as_json: bool = False) -> tuple[bytes, dict[str, str]]:
    headers = {FORMAT_HEADER: FORMAT, TENANT_HEADER: tenant, TYPE_HEADER: message.DESCRIPTOR.full_name}
    if as_json:
        with suppress(ValueError, json_format.Error):  # JSON cannot hold a time beyond the year 9999
            return to_json(message).encode(), headers | {CONTENT_TYPE_HEADER: JSON}
    return message.SerializeToString(), headers | {CONTENT_TYPE_HEADER: PROTOBUF}


def to_records(
    key: str, value: bytes, headers: Mapping[str, str], distinct_keys: bool = False
) -> list[Record]:
    """Compaction keeps one record of a key, so there each chunk needs `distinct_keys`."""
    headers = {name: text for name, text in headers.items() if name not in (CHUNK_HEADER, ENCODING_HEADER)}
    if len(value) <= CHUNK_BYTES:
        return [Record(key, value, headers)]
    chunker = zstandard.ZstdCompressor(1).chunker(len(value), CHUNK_BYTES)
    chunks = [*chunker.compress(value), *chunker.finish()]  # type: ignore[no-untyped-call]
    headers[ENCODING_HEADER] = "zstd"
    if len(chunks) == 1:
        return [Record(key, chunks[0], headers)]
    id = uuid.uuid4().hex
    return [
        Record(
            f"{key}/{number}" if distinct_keys else key,
            chunk,
            {**headers, CHUNK_HEADER: f"{id} {number}/{len(chunks)}"},
        )
        for number, chunk in enumerate(chunks, 1)
    ]


@dataclass(slots=True)
class _Partial:
    envelope: Envelope
    count: int
    chunks: dict[int, bytes] = field(default_factory=dict)
    size: int = 0
    heard: float = 0.0

    def drop_chunks(self) -> None:
        """They are still counted."""
        self.chunks, self.size, self.envelope.value = dict.fromkeys(self.chunks, b""), 0, b""


class Assembler:
    """Puts envelopes together from records. Chunks of different envelopes may be interleaved."""

    def __init__(self, most_bytes: int, patience_seconds: float, may_cut_short: bool = False) -> None:
        """With `may_cut_short`, where chunks are too many to hold, all but the oldest envelope come empty."""
        self._most_bytes, self._patience, self._may_cut_short = most_bytes, patience_seconds, may_cut_short
        self._partials: dict[tuple[int, str, str], _Partial] = {}

    def envelopes(self, records: list[Stored], complete_as_of: float = -math.inf) -> Iterator[Envelope]:
        """Those that the records complete, and those that are now given up.

        Patience runs only up to the reader's `complete_as_of`: an outage is not the sender's fault.
        """
        for stored in records:
            if envelope := self._add(stored):
                yield envelope
        held = sum(partial.size + 1000 for partial in self._partials.values())
        for partial in reversed(list(self._partials.values())[1:]) if self._may_cut_short else ():
            if held > self._most_bytes:
                held -= partial.size
                partial.envelope.is_cut_short = True
                partial.drop_chunks()
        for key, partial in list(self._partials.items()):
            if held > 2 * self._most_bytes or complete_as_of - partial.heard > self._patience:
                held -= self._partials.pop(key).size + 1000
                partial.envelope.fault = partial.envelope.fault or (
                    f"never became whole: {len(partial.chunks)} of its {partial.count} chunks arrived"
                )
                yield partial.envelope

    def safe(self, positions: Positions) -> Positions:
        """From where a new reader would miss nothing that has not been handed on."""
        safe = dict(positions)
        for partial in self._partials.values():
            if (partition := partial.envelope.partition) in safe:
                safe[partition] = min(safe[partition], partial.envelope.first_offset)
        return safe

    def forget(self, partition: int) -> None:
        self._partials = {key: partial for key, partial in self._partials.items() if key[0] != partition}

    def _add(self, stored: Stored) -> Envelope | None:
        partition, offset, when, (key, value, headers) = stored
        envelope = Envelope(
            partition, offset, offset, when, [key], headers, value or b"", is_removal=value is None
        )
        if CHUNK_HEADER not in headers:
            return self._finish(envelope)
        chunk = re.fullmatch(r"(\S{1,64}) ([0-9]{1,5})/([0-9]{1,5})", headers[CHUNK_HEADER])
        if not chunk or not 1 <= int(chunk[2]) <= int(chunk[3]):
            envelope.fault = f"has a {CHUNK_HEADER} header that is not of the form ID NUMBER/COUNT"
            return envelope
        whole = (partition, envelope.tenant, f"{chunk[1]} {chunk[3]}")
        partial = self._partials.setdefault(whole, _Partial(envelope, int(chunk[3])))
        if partial.envelope is not envelope:
            partial.envelope.keys.append(key)
        partial.envelope.last_offset, partial.heard = offset, time.monotonic()
        partial.size += len(envelope.value) - len(partial.chunks.get(int(chunk[2]), b""))
        partial.chunks[int(chunk[2])] = envelope.value
        if partial.size > self._most_bytes:
            self._refuse_for_size(partial.envelope)
        if partial.envelope.fault or partial.envelope.is_cut_short:
            partial.drop_chunks()
        if len(partial.chunks) < partial.count:
            return None
        del self._partials[whole]
        partial.envelope.value = b"".join(chunk for _, chunk in sorted(partial.chunks.items()))
        partial.chunks.clear()
        if partial.size >= LARGE_REQUEST_BYTES:
            return_freed_memory()
        return self._finish(partial.envelope)

    def _finish(self, envelope: Envelope) -> Envelope:
        envelope.fault = envelope.fault or self._header_fault(envelope.headers)
        if not (envelope.fault or envelope.is_cut_short) and ENCODING_HEADER in envelope.headers:
            try:
                envelope.value = self._decompress(envelope.value)
            except zstandard.ZstdError:
                envelope.fault = "is not valid zstd"
        if not envelope.fault and len(envelope.value) > self._most_bytes:
            self._refuse_for_size(envelope)
        return envelope

    def _decompress(self, value: bytes) -> bytes:
        """Stops just past the limit, however much the value would grow to."""
        whole = io.BytesIO()  # which grows in place, and gives up its bytes without a copy
        with zstandard.ZstdDecompressor().stream_reader(value, read_across_frames=True) as stream:
            while whole.tell() <= self._most_bytes and (piece := stream.read(1 << 20)):
                whole.write(piece)
        return whole.getvalue()

    def _refuse_for_size(self, envelope: Envelope) -> None:
        envelope.fault = f"is larger than the limit of {self._most_bytes >> 20} MiB"
        envelope.value, envelope.is_too_large = b"", True

    @staticmethod
    def _header_fault(headers: Mapping[str, str]) -> str:
        if headers.get(FORMAT_HEADER, FORMAT) != FORMAT:
            return f"has format {headers[FORMAT_HEADER][:20]!r}, and this release reads format {FORMAT}"
        if not is_name(headers.get(TENANT_HEADER, DEFAULT_TENANT)):
            return f"has a tenant that is not {NAME_RULE}"
        if headers.get(ENCODING_HEADER, "zstd") != "zstd":
            return f"has a {ENCODING_HEADER} other than zstd"
        return ""
