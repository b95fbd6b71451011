"""Puts each revision to the checks, and keeps the trace."""

from typing import NamedTuple

from google.protobuf.text_format import MessageToString

from tests.live.world.checks import AT_NIGHT, ON_ANSWER, ON_REVISION
from tests.live.world.checks.step import Step
from tests.live.world.revision import named
from tests.live.world.times import seconds, shown


class Fault(NamedTuple):
    check: str
    time: float
    van: str
    text: str

    def __str__(self):
        return f"{shown(self.time)} {self.check}: {self.van} {self.text}"


class Referee:
    def __init__(self, world):
        self._world, self._cause = world, None
        self.faults = {}  # the first of each check, since one fault tends to show in every later revision
        self.trace = []  # the van concerned, and a line
        self.revisions = 0

    def judge_answer(self, before, message, result):
        answer = "duplicate" if result.duplicate else "overtaken" if result.overtaken else "applied"
        answer, earlier = result.refusal.reason or answer, message.answer
        if earlier not in ("applied", "overtaken"):
            message.answer = answer
        if answer == "applied":
            self._world.told.hear(message)
            self._cause, message.follows = message, before.number
        self._note(message.van, f"hears {described(message)}: {answer} {result.refusal.message}")
        step = Step(self._world, before, self._world.latest, message, answer, earlier, self._cause)
        self._judge(step, ON_ANSWER + (ON_REVISION if step.after is not before else []))

    def judge_search(self, before):
        after = self._world.latest
        moves = [
            f"{it.order_id} {it.from_vehicle_id or '-'}>{it.to_vehicle_id or '-'}"
            for it in after.message.changes.moved_orders
        ]
        self._note("", f"search finds {after.cost:.2f} {', '.join(moves)}")
        self._judge(Step(self._world, before, after, cause=self._cause), ON_REVISION)

    def judge_restart(self, from_snapshot, has_same_problem):
        self._note("", f"restarts from {'a snapshot' if from_snapshot else 'records'}")
        if not has_same_problem:
            self._record(Fault("a_restart_changes_nothing", self._world.now, "", "the problem differs"))

    def judge_day(self):
        self._judge(Step(self._world, self._world.latest, self._world.latest), AT_NIGHT)

    def note_deed(self, message):
        if self._world.day.kind != "punctual" and message.kind != "report_position":
            self._note(message.van, f"    really {described(message)}")

    def note_quote(self, order, quote):
        starts = " ".join(shown(seconds(visit.start_time)) for visit in quote.visits)
        self._note("", f"quotes {order}: {quote.unassigned.reason or quote.vehicle_id} {starts}")

    def _judge(self, step, checks):
        self.revisions += step.after is not step.before
        self._note_slow_clock(step.after)
        for check in checks:
            if check.__name__ not in self.faults and (found := next(check(step), None)):
                self._record(Fault(check.__name__, self._world.now, *found))
                for revision in dict.fromkeys([step.before, step.after]):
                    routes = [it for van, it in revision.routes.items() if found[0] in ("", van)]
                    self._note(found[0], "\n".join(map(str, [revision, *routes])))

    def _note_slow_clock(self, revision):
        """An unlisted dispatch carries what the plan said by its own clock, which may lag the real time."""
        for van, reports in self._world.truth.reports.items():
            for report in reports:
                is_unlisted = report.kind == "dispatch_route" and not report.body.visits
                if is_unlisted and not report.answer and revision.clock < report.time:
                    report.misread |= {id for id, planner in revision.planned.items() if planner == van}

    def _record(self, fault):
        self.faults[fault.check] = fault
        self._note(fault.van, f"FAULT {fault.check}: {fault.van} {fault.text}")

    def _note(self, van, line):
        self.trace.append((van, self._world.now, line))


def described(message):
    if message.order:
        stops = message.order.stops.items()
        what = ", ".join(
            f"{named((message.order.id, k))} {shown(s.opens)}-{shown(s.closes)}" for k, s in stops
        )
    elif message.kind == "report_position":
        what = message.doing
    elif message.stop:
        retries = getattr(message.body, "retry_windows", [])
        what = named(message.stop) + " unnamed" * (not message.body.vehicle_id)
        what += "".join(f", retry from {shown(seconds(retry.start_time))}" for retry in retries)
    elif message.kind == "dispatch_route":
        what = f"{sorted(message.goods)}{' listed' * bool(message.body.visits)}"
    elif isinstance(message.body, str):
        what = message.body
    else:
        what = MessageToString(message.body, as_one_line=True)
    return f"{message.event.id} {message.kind} of {shown(message.time)} {what}".strip()
