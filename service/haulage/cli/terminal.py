"""The terminal. Users' text reaches it only as plain text, without markup or control characters."""

import codecs
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from google.protobuf.message import Message
from rich import box
from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from haulage.core.diagnostics import Diagnostic
from haulage.formats.plans.summary import number
from haulage.formats.text import from_system
from haulage.wire.json import to_json

_MOST_DIAGNOSTICS = 100
_PIPE_WIDTH = 200


class Amount(str):
    """A cell of text that lines up as a number does."""

    __slots__ = ()


def console(stderr: bool = False) -> Console:
    found = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not found.is_terminal:
        found.width = _PIPE_WIDTH
    return found


def plain(text: str, style: str = "") -> Text:
    """What the terminal cannot show is escaped here, before a table measures it."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: ascii(found[0])[1:-1], from_system(text))
    return Text(text.encode(_encoding(), "backslashreplace").decode(_encoding()), style)


def print_json(message: Message, indent: int | None = None) -> None:
    """JSON is UTF-8, so any other output gets JSON's own escapes."""
    print(to_json(message, indent, ensure_ascii=_encoding() != "utf-8"), flush=True)


def _encoding() -> str:
    return codecs.lookup(getattr(sys.stdout, "encoding", None) or "utf-8").name


def say(text: str, style: str = "", stderr: bool = False) -> None:
    console(stderr).print(plain(text, style), soft_wrap=True)


@contextmanager
def status_line(quiet: bool = False, stderr: bool = False) -> Iterator[Callable[[str], None]]:
    """On a terminal, a spinner that appears with its first text."""
    screen, is_shown = console(stderr), False
    spinner = Spinner("line" if screen.options.ascii_only else "dots")

    def set_text(text: str) -> None:
        nonlocal is_shown
        if not is_shown and not quiet and screen.is_terminal:
            stack.enter_context(Live(spinner, console=screen, transient=True, refresh_per_second=8))
            is_shown = True
        spinner.update(text=plain(text, "dim"))

    with ExitStack() as stack:
        yield set_text


def report(diagnostics: Sequence[Diagnostic], level: str) -> None:
    label = Text(f"{level}: ", "bold red" if level == "error" else "yellow")
    errors = console(stderr=True)
    for diagnostic in diagnostics[:_MOST_DIAGNOSTICS]:
        errors.print(label, plain(str(diagnostic)), sep="", soft_wrap=True)
    if (more := len(diagnostics) - _MOST_DIAGNOSTICS) > 0:
        errors.print(f"and {more:,} more")


def print_table(rows: Iterable[Sequence[Any]], most: int | None = None) -> None:
    """The first row is the heading. Nothing is shown for a heading alone."""
    heading, *body = rows
    if not body:
        return
    shown = Table(box=box.SIMPLE_HEAD, caption_justify="left", pad_edge=False)
    for position, name in enumerate(heading):
        is_figure = any(isinstance(row[position], int | float | Amount) for row in body)
        shown.add_column(
            plain(name.replace("_", " ")), justify="right" if is_figure else "left", overflow="fold"
        )
    for row in body[:most]:
        shown.add_row(
            *(plain(cell if isinstance(cell, str) else "" if cell is None else number(cell)) for cell in row)
        )
    if most is not None and len(body) > most:
        shown.caption = f" and {len(body) - most:,} more; --out writes them all"
    console().print(shown)
