"""The rules let a surface grow, and notice what would break a program."""

import pytest

from tests.released.compatibility import RULES, breaches, lost_from
from tests.released.surface.client import signature


def holds(part, old, new):
    return not breaches(part, {"it": old}, {"it": new})


@pytest.mark.parametrize("part", RULES)
def test_what_is_gone_is_named(part):
    assert breaches(part, {"it": 1}, {"another": 1}) == ["it: was 1, is gone"]


@pytest.mark.parametrize(
    ("part", "old", "harmless", "breaking"),
    [
        ("commands", {"requires": ["argument 1"]}, {"requires": []}, {"requires": ["argument 1", "--id"]}),
        (
            "arguments",
            {"name": "plan", "takes": ["str"]},
            {"name": "plan", "takes": ["str", "several"]},
            {"name": "order", "takes": ["str"]},
        ),
        ("flags", ["int"], ["float"], ["nothing"]),
        ("flags", ["Path", "several"], ["str", "several"], ["Path"]),
        ("variables", ["--out"], ["--out", "-o"], ["--plan"]),
        ("headings", ["lat", "latitude"], ["breadth", "lat", "latitude"], ["latitude"]),
        ("outputs", ["from", "to"], ["from", "to", "cost"], ["to", "from"]),
        ("outputs", ["from", "to"], ["from", "to", "cost"], ["from", "cost", "to"]),
    ],
)
def test_a_part_may_grow_but_not_break(part, old, harmless, breaking):
    assert holds(part, old, harmless)
    assert not holds(part, old, breaking)


async def awaited(id, after=0, *, tls=False): ...


def returning(id, after=0, *, tls=False) -> int: ...


@pytest.mark.parametrize(
    ("function", "is_harmless"),
    [
        (lambda id, after=0, more=1, *, tls=False, also=2: None, True),
        (lambda id="", after=0, tls=False: None, True),
        (lambda id, after=0, *, tls=False, more: None, False),
        (lambda id, more=1, after=0, *, tls=False: None, False),
        (lambda name, after=0, *, tls=False: None, False),
        (lambda id, after, *, tls=False: None, False),
        (lambda id, after=1, *, tls=False: None, False),
        (lambda id, *, after=0, tls=False: None, False),
        (lambda id, /, after=0, *, tls=False: None, False),
        (lambda id, after=0: None, False),
        (awaited, False),
        (returning, False),
    ],
)
def test_a_signature_may_gain_only_what_is_optional(function, is_harmless):
    released = signature(lambda id, after=0, *, tls=False: None)
    assert holds("client", released, signature(function)) == is_harmless


def test_an_answer_may_gain_fields_but_not_change():
    old = {"routes": [{"cost": 1}]}
    assert not list(lost_from(old, {"routes": [{"cost": 1, "rests": []}], "depots": []}))
    assert list(lost_from(old, {"routes": [{"cost": 2}]})) == ["/routes/0/cost: was 1, is 2"]
    assert all(list(lost_from(old, new)) for new in ({}, {"routes": []}, {"routes": [{}]}))
