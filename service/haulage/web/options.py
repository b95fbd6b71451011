"""The command's groups of flags as parameters of a request: `--time-limit` is `time_limit`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import Field, fields, replace
from difflib import get_close_matches
from typing import Any, get_args

from haulage.core.diagnostics import Diagnostic, Findings
from haulage.web.messages import TRUTHS
from haulage.web.schemas import Json, parameter

_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean"}
_EXPECTED = {int: "a whole number", float: "a number", bool: "true or false"}
# With what stands for its value, if that follows: --depot LAT,LNG or --capacity boxes=AMOUNT.
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z-]*)(?: ((?:\w+=)?[A-Z]{2,}(?:[,:=-][A-Z]+)*\b|'[^']*=[^']*'))?")


def read_options(given: Iterable[tuple[str, str]], *groups: type) -> list[Any]:
    """An instance of each group. Raises InvalidInputError."""
    members = {each.name: each for group in groups for each in fields(group)}
    findings, values = Findings(), dict[str, Any]()
    for key, text in given:
        if not (member := members.get(name := key.replace("-", "_"))):
            hint = "".join(f"; did you mean {each!r}?" for each in get_close_matches(name, members, n=1))
            findings.error("UNKNOWN_FIELD", key[:100], f"is not a parameter of this call{hint}")
        elif not text:  # as a form sends a field that was left blank
            continue
        elif (kind := _kind(member)) == list[str]:
            values.setdefault(name, []).append(text)
        elif name in values:
            findings.error("CONFLICTING_FIELDS", name, "is given twice")
        else:
            try:  # JSON spells seconds as 30s
                text = text.removesuffix("s") if kind is float and name.endswith("_limit") else text
                values[name] = TRUTHS[text.lower()] if kind is bool else kind(text)
            except (KeyError, ValueError):
                findings.error("WRONG_TYPE", name, f"must be {_EXPECTED[kind]}, not {text[:60]!r}")
    findings.raise_errors()
    return [
        group(**{each.name: values[each.name] for each in fields(group) if each.name in values})
        for group in groups
    ]


def without_flags(diagnostics: Iterable[Diagnostic], groups: Sequence[type]) -> list[Diagnostic]:
    """The readers of files speak of flags, which a caller knows as parameters."""
    names = {each.name for group in groups for each in fields(group)}

    def renamed(text: str, form: str) -> str:
        def rename(flag: re.Match[str]) -> str:
            name, value = flag[1].replace("-", "_"), flag[2] or ""
            if name not in names:
                return flag[0]
            return (
                f"{form.format(name)} set to {value}"
                if "=" in value
                else form.format(f"{name}={value}".rstrip("="))
            )

        return _FLAG.sub(rename, text)

    return [
        replace(each, field=renamed(each.field, "{}"), message=renamed(each.message, "`{}`"))
        for each in diagnostics
    ]


def option_parameters(*groups: type, prefix: str = "") -> list[Json]:
    return [
        parameter(each.name, prefix + each.metadata["help"], _schema(_kind(each)))
        for group in groups
        for each in fields(group)
    ]


def _kind(member: Field[Any]) -> Any:
    """Without its `| None`."""
    return next(iter(get_args(member.type)), member.type)


def _schema(kind: Any) -> Json:
    return {"type": "array", "items": {"type": "string"}} if kind == list[str] else {"type": _TYPES[kind]}
