"""Which ids a caller may use, and the keys that they get."""

from string import ascii_letters, digits

import pytest
from hypothesis import given
from hypothesis import strategies as st

from haulage.api.keys import add_key
from haulage.core.diagnostics import Findings, InvalidInputError
from haulage.core.names import Name, check_id, is_id, run_id, study_of
from haulage.log.envelopes import Envelope
from haulage.v1.jobs_pb2 import SubmitJobRequest
from haulage.v1.live_pb2 import SendEventsRequest


@pytest.mark.parametrize(
    "id",
    [
        "WH/OUT/0001",
        "Köln#12",
        "Ko\u0308ln",
        "配送/7",
        "दिल्ली-१",
        "№5+(a&b)",
        "[bold]",
        "../..",
        "%",
        "я" * 100,
    ],
)
def test_an_id_may_be_in_any_script_and_have_punctuation(id):
    assert is_id(id)
    assert study_of(run_id(id, 3)) == id


@pytest.mark.parametrize(
    "character",
    "~ \t\n\x00\x1b\x7f\xa0\xad\u200b\u200d\u202e\u2028\u2800\u3164\ud800\ue000\ufe0f\ufeff\ufffd",
    ids=ascii,
)
def test_a_character_that_may_not_be_in_an_id_is_named(character):
    check_id(f"a{character}b", "id", findings := Findings())
    (error,) = findings.errors
    assert (error.reason, error.message[-6:]) == ("BAD_ID", f"U+{ord(character):04X}")


@pytest.mark.parametrize(("id", "reason"), [("", "REQUIRED"), ("a" * 101, "BAD_ID")])
def test_an_id_has_1_to_100_characters(id, reason):
    check_id(id, "id", findings := Findings())
    assert [error.reason for error in findings.errors] == [reason]


@pytest.mark.parametrize("tenant", ["a/b", "Köln"])
def test_a_tenant_keeps_the_narrow_rule(tenant, tmp_path):
    with pytest.raises(InvalidInputError, match="any of"):
        add_key(tmp_path / "keys", tenant)


@given(st.text(ascii_letters + digits + "._:-", min_size=1, max_size=100))
def test_an_id_of_the_first_release_keeps_its_key(id):
    assert is_id(id)
    assert str(Name("ours", run_id(id, 7))) == f"ours/{id}~7"
    assert str(Name("ours", id)) == f"ours/{id}"


@given(st.lists(st.sampled_from(["a", "ö", "/", "%", "2F", "2f", "25", "41"])).map("".join))
def test_a_key_gives_its_id_back_whatever_follows_it(id):
    name = Name("ours", id)
    assert Name.from_key(str(name)) == Name.from_key(f"{name}/7s.writer/2") == name


@pytest.mark.parametrize(
    "message",
    [
        SubmitJobRequest(spec={"display_name": "x" * 121}, request_id="{a}"),
        SendEventsRequest(id="{12345678}", events=[{"cancel_order_id": "{a}"}]),
    ],
    ids=["job", "events"],
)
def test_braces_in_an_id_do_not_make_a_protobuf_pass_for_json(message):
    value = message.SerializeToString()
    assert (value.lstrip()[:1], value[-1:]) == (b"{", b"}")
    assert Envelope(0, 0, 0, 0.0, [""], {}, value).open(type(message)) == message
