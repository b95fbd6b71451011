"""Each message gets the answer that it should, and one that says nothing new changes nothing."""

from tests.live.world.checks.step import SECOND, difference
from tests.live.world.sheet import PROGRESS
from tests.live.world.times import shown


def true_reports_are_accepted(step):
    message = step.message
    if message.van and not message.expected and step.answer not in ("applied", "overtaken", "duplicate"):
        yield message.van, f"{message.kind} of {shown(message.time)} is refused: {step.answer}"


def wrong_dates_and_stale_edits_do_not_apply(step):
    if step.message.expected and step.answer not in step.message.expected:
        yield step.message.van, f"{step.message.kind} is {step.answer}, and not {step.message.expected[0]}"


def events_apply_once(step):
    if (step.answer == "duplicate") != (step.earlier_answer in ("applied", "overtaken")):
        yield step.message.van, f"{step.message.event.id} is {step.answer} after '{step.earlier_answer}'"


def old_positions_are_overtaken(step):
    if step.applies("report_position"):
        for report in step.told.of(step.message.van, "report_position", *PROGRESS):
            if report.time > step.message.time + SECOND:
                yield report.van, f"a position applies after the {report.kind} of {shown(report.time)}"


def what_does_not_apply_changes_nothing(step):
    if step.answer != "applied" and not step.includes_search:
        yield from _changes(step, f"{step.answer} {step.message.kind}")


def a_restart_changes_nothing(step):
    if step.message.doing == "restarting":
        yield from _changes(step, "restart")


def _changes(step, cause):
    for van, old in step.before.routes.items():
        new = step.after.routes[van]
        if found := difference(old, new):
            yield van, f"{cause}: {found}"
        for field in ("completed", "fixed", "reached", "on_board", "activity", "overdue", "locked"):
            if getattr(old, field) != getattr(new, field):
                yield van, f"{cause}: {field} went from {getattr(old, field)} to {getattr(new, field)}"
    if abs(step.before.cost - step.after.cost) > 1e-3 or step.before.violations != step.after.violations:
        yield "", f"{cause}: the cost or the violations changed"
