"""How each part of a released surface may change without breaking a program."""

from operator import eq

WIDER_TYPES = {"int": {"float", "str"}, "float": {"str"}, "Path": {"str"}}


def includes(old, new):
    return set(old) <= set(new)


def takes_as_much(old, new):
    return all(each in new or WIDER_TYPES.get(each, set()) & set(new) for each in old)


def requires_no_more(old, new):
    return includes(new["requires"], old["requires"])


def is_same_argument(old, new):
    """The name is what shows that two arguments of one type have not changed places."""
    return old["name"] == new["name"] and takes_as_much(old["takes"], new["takes"])


def starts_alike(old, new):
    """Programs read columns by position too, so new ones go last."""
    return new[: len(old)] == old


def takes_same_calls(old, new):
    if "positional" not in old or "positional" not in new:
        return old == new
    # A parameter may gain a default, but not change or lose one.
    positional, by_name = new["positional"], new["positional"] + new["keyword"]
    kept = [text if text in old["positional"] else text.partition("=")[0] for text in positional]
    known = old["positional"] + old["keyword"]
    return (
        (old["is"], old["returns"]) == (new["is"], new["returns"])
        and starts_alike(old["positional"], kept)
        and includes(old["keyword"], by_name + [text.partition("=")[0] for text in by_name])
        and all(text in known or "=" in text or "*" in text for text in by_name)
    )


RULES = {
    "arguments": is_same_argument,
    "client": takes_same_calls,
    "commands": requires_no_more,
    "fields": eq,
    "flags": takes_as_much,
    "headings": includes,
    "metrics": eq,
    "outputs": starts_alike,
    "reasons": eq,
    "variables": includes,
    "variables read": eq,
}


def breaches(part, released, today):
    return [
        f"{name}: was {old}, is {today.get(name, 'gone')}"
        for name, old in released.items()
        if name not in today or not RULES[part](old, today[name])
    ]


def lost_from(old, new, path=""):
    """Where an answer in JSON no longer says what it did. It may have gained fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, each in old.items():
            yield from lost_from(each, new.get(name), f"{path}/{name}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from lost_from(*pair, f"{path}/{at}")
    elif old != new:
        yield f"{path}: was {old}, is {new}"
