"""The ways to reach a live plan. Each hands over the revisions that are new, in order."""

from haulage.v1.live_pb2 import GetLiveProblemRequest, LivePlanSpec, QuoteOrderRequest, SendEventsRequest
from tests.live.playing import Played
from tests.live.world.times import span
from tests.support.problems import spec


class InProcess:
    """Fast, and the same every time."""

    can_restart, searches_by_itself = True, False

    def __init__(self, day):
        self._played = Played(day.problem(), grace=span(day.grace))
        self.morning = self._played.settle()
        self._seen = self.morning.revision

    def send(self, events):
        return self._played.call(SendEventsRequest(events=events)).results, self._news()

    def quote(self, details):
        return self._played.call(QuoteOrderRequest(details=details)).quote

    def search(self):
        self._played.settle()
        return self._news()

    def restart(self, from_snapshot):
        self._played.restart(from_snapshot=from_snapshot)

    def problem(self):
        return self._played.call(GetLiveProblemRequest()).problem

    def _news(self):
        revisions = {record.live_plan.revision: record.live_plan for record in self._played.records[-50:]}
        news = [revision for number, revision in revisions.items() if number > self._seen]
        self._seen = self._played.latest.revision
        return news


class OverGrpc:
    """The search runs by itself, so what it finds comes with the next answer."""

    can_restart, searches_by_itself = False, True

    def __init__(self, day, client, solving_seconds=1):
        job = client.solve(spec(day.problem(), seconds=solving_seconds))
        self._client = client
        self.morning = client.open_live_plan(LivePlanSpec(grace=span(day.grace)), job_id=job.id)
        self._id, self._seen = self.morning.id, self.morning.revision
        self._watch = client.watch_live_plan(self._id, after_revision=self._seen)

    def send(self, events):
        answer, news = self._client.send_events(self._id, events), []
        while self._seen < answer.live_plan.revision:
            news.append(next(self._watch))
            self._seen = news[-1].revision
        return answer.results, news

    def quote(self, details):
        return self._client.quote_order(self._id, details)

    def search(self):
        return []

    def close(self):
        self._client.close_live_plan(self._id)
        assert list(self._watch)[-1].closed
