"""Warnings about the input: those that may change the plan first, and all but a few folded away."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from haulage.core.diagnostics import Diagnostic
from haulage.formats.plans.summary import counted
from haulage.report.panels import Table, table

_FEWEST_SHOWN, _MOST_SHOWN = 3, 5
_FIGURES, _OTHER, _NOTES = range(3)
_ON_FIGURES = ("ASSUMED_", "MIXED_", "GUESSED_", "BLANK_", "UNKNOWN_")


def warning_table(warnings: Sequence[Diagnostic]) -> Iterator[Table]:
    ranked = sorted(warnings, key=_rank)
    weighty = sum(_rank(each) < _NOTES for each in ranked)
    shown = min(max(weighty, _FEWEST_SHOWN), _MOST_SHOWN)
    rows = ((each.field, each.id, each.message) for each in ranked)
    for panel in table("Warnings about the input", [("where", "id", "warning"), *rows], alarming=True):
        if len(ranked) <= shown + 1:  # a fold takes as much room as one row
            yield panel
            continue
        yield replace(panel, folded_from=shown, fold_label=counted(len(ranked) - shown, "more warning"))


def _rank(warning: Diagnostic) -> int:
    if warning.message.startswith("left out as notes"):
        return _NOTES
    return _FIGURES if warning.reason.startswith(_ON_FIGURES) else _OTHER
