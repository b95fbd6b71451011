import random
import time

import pytest
import zstandard

from haulage.core.diagnostics import InvalidInputError
from haulage.log.envelopes import CHUNK_BYTES, Assembler, seal, to_records
from haulage.log.interface import Record, Stored
from haulage.v1.jobs_pb2 import SubmitJobRequest

NOISE = random.Random(0).randbytes(3 * CHUNK_BYTES)


def stored(records, first=0):
    return [Stored(0, offset, 0.0, record) for offset, record in enumerate(records, first)]


def assemble(records, most=10 << 20):
    return list(Assembler(most, 60).envelopes(stored(records)))


def test_interleaved_and_repeated_chunks_make_whole_envelopes():
    first, second = to_records("a", NOISE, {}), to_records("b", NOISE[::-1], {})
    assert max(len(record.value) for record in first) == CHUNK_BYTES
    mixed = [first[0], *(record for pair in zip(first, second, strict=True) for record in pair)]
    assert [(envelope.value, envelope.first_offset) for envelope in assemble(mixed)] == [
        (NOISE, 0),
        (NOISE[::-1], 2),
    ]


def test_an_unfinished_envelope_holds_back_the_safe_position():
    assembler = Assembler(10 << 20, 60)
    assert list(assembler.envelopes(stored(to_records("a", NOISE, {})[:2], first=7))) == []
    assert assembler.safe({0: 9, 1: 4}) == {0: 7, 1: 4}


def test_chunks_are_given_up_only_once_the_log_is_known_to_lack_the_rest():
    assembler, before = Assembler(10 << 20, 0), time.monotonic()
    assert list(assembler.envelopes(stored(to_records("a", NOISE, {})[:2]), before)) == []
    assert list(assembler.envelopes([], before)) == []  # however long the reader is cut off
    (envelope,) = assembler.envelopes([], time.monotonic() + 1)
    assert "2 of its 4 chunks" in envelope.fault


@pytest.mark.parametrize("value", [NOISE, bytes(500 << 20)], ids=["chunks", "after decompression"])
def test_an_envelope_past_the_limit_is_refused_and_not_kept(value):
    (envelope,) = assemble(to_records("a", value, {}), most=1 << 20)
    assert (envelope.fault, envelope.value) == ("is larger than the limit of 1 MiB", b"")


@pytest.mark.parametrize(
    ("value", "headers", "cause"),
    [
        (b"\xff\xff", {}, "neither JSON nor a SubmitJobRequest"),
        (b"{oops", {}, "not JSON at line 1"),
        (b"", {"haulage-format": "2"}, "has format '2'"),
        (b"", {"haulage-tenant": "a/b"}, "tenant"),
        (b"", {"haulage-chunk": "x 3/2"}, "NUMBER/COUNT"),
        (b"plain", {"content-encoding": "zstd"}, "not valid zstd"),
        (b"", {"content-encoding": "gzip"}, "other than zstd"),
    ],
)
def test_an_unreadable_record_says_why(value, headers, cause):
    (envelope,) = assemble([Record("", value, headers)])
    with pytest.raises(InvalidInputError, match=cause):
        envelope.open(SubmitJobRequest)


@pytest.mark.parametrize(
    "value", [b'{"request_id": "x"}', b'\xef\xbb\xbf {"requestId": "x"}', b'\n{"request_id": "x"}\n']
)
def test_json_needs_no_header(value):
    (envelope,) = assemble([Record("", zstandard.compress(value), {"content-encoding": "zstd"})])
    assert envelope.open(SubmitJobRequest).request_id == "x"


def test_protobuf_that_starts_like_json_is_protobuf():
    request = SubmitJobRequest(spec={"display_name": "x" * 121})
    (envelope,) = assemble([Record("", request.SerializeToString(), {})])
    assert envelope.value.startswith(b"\n{")
    assert envelope.open(SubmitJobRequest) == request


def test_what_json_cannot_hold_is_sealed_as_protobuf():
    request = SubmitJobRequest(spec={"problem": {"routing": {"start_time": {"seconds": 2**60}}}})
    (envelope,) = assemble([Record("", *seal(request, "tenant", as_json=True))])
    assert envelope.open(SubmitJobRequest) == request
