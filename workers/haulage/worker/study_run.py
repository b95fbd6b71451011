"""Runs a study: submits its jobs a few at a time, and publishes its table as they end.

All of its state is in the log, since a run's id follows from its place in the study. So any worker can take
it over.
"""

import asyncio
import time

from haulage.core.diagnostics import InvalidInputError
from haulage.core.names import Name, run_id
from haulage.core.tasks import running
from haulage.jobs.assessment import assess
from haulage.jobs.specs import failure_of
from haulage.jobs.states import fingerprint, has_ended
from haulage.jobs.studies.checks import check_job
from haulage.jobs.studies.runs import run_spec
from haulage.jobs.studies.starts import with_start
from haulage.jobs.studies.table import StudyTable
from haulage.log.envelopes import Envelope
from haulage.log.placement import PLACED
from haulage.log.topics import JOB_REQUESTS, JOB_UPDATES
from haulage.roads.engine import RoadsUnavailableError
from haulage.roads.osrm import Roads
from haulage.v1 import jobs_pb2 as pb
from haulage.v1.records_pb2 import JobUpdate, RecordPosition
from haulage.wire.values import diagnostics_to_proto, now
from haulage.worker.job_run import JobContext, Run
from haulage.worker.study_sharing import run_with_better_plan

_PROGRESS_SECONDS = 0.5


class StudyRun(Run):
    _table: StudyTable
    _under_way: set[int]

    def __init__(self, context: JobContext, name: Name, envelope: Envelope, spec: pb.JobSpec) -> None:
        super().__init__(context, name, envelope, spec)
        self.spec = spec

    async def work(self) -> None:
        if self.job.attempts:  # its runs are spread over every partition
            await self.context.history.visit_all(self.envelope.time)
        await self.begin_attempt()
        try:
            await self.publish(await asyncio.to_thread(self._check))
        except InvalidInputError as error:
            return await self.publish(pb.Job(state=pb.JOB_STATE_FAILED, failure=failure_of(error)))
        except RoadsUnavailableError as error:
            return await self.fail("ROADS_UNAVAILABLE", str(error))

        async with running(self._report_progress()):
            await self._run_all()
            await self._share_plans()
        known = self.context.history.get(self.name)
        if not self.interrupted.is_set():
            await self.publish(pb.Job(state=pb.JOB_STATE_SUCCEEDED, study_result=self._table.result()))
        elif known and (known.job.cancel_requested or has_ended(known.job)):
            for number in self._under_way:
                await self._cancel(self._name_of(number))
            await self.publish(pb.Job(state=pb.JOB_STATE_CANCELLED, study_result=self._table.result()))
        return None

    def interrupt(self) -> None:
        super().interrupt()
        self.context.history.changed.notify()

    def _check(self) -> pb.Job:
        settings = self.context.producer.settings
        checked = check_job(self.spec, settings)
        current = None
        if checked.starting_plan is not None:
            current = assess(Roads(settings).resolve(checked.problem), checked.starting_plan)
        self._table, self._under_way = StudyTable(self.spec, current), set()
        warnings = diagnostics_to_proto(checked.warnings)
        return pb.Job(state=pb.JOB_STATE_RUNNING, warnings=warnings, study_result=self._table.result())

    async def _run_all(self) -> None:
        history, waiting = self.context.history, []
        for number in reversed(range(len(self._table.variants) * self._table.seeds)):
            history.forget_if_expired(self._name_of(number), self.envelope.time)
            if history.get(self._name_of(number)):
                self._under_way.add(number)
            else:
                waiting.append(number)
        while not self.interrupted.is_set():
            changed = history.changed.next()
            for number in list(self._under_way):
                if history.has_ended(name := self._name_of(number)) and (state := history.outcome(name)):
                    self._under_way.remove(number)
                    self._table.add(number, state.job)
            # A run that shared a core with another would make its method look worse than it is.
            cores = self.context.placement.worker_count * self.context.producer.settings.solver_count
            if waiting and len(self._under_way) < max(1, cores // max(1, self.spec.options.threads)):
                await self._submit(waiting.pop())
            elif self._under_way:
                await changed.wait()
            else:
                return

    async def _share_plans(self) -> None:
        """A plan that a row takes from another gets a job too, numbered after the searches."""
        history, table, roads = self.context.history, self._table, Roads(self.context.producer.settings)
        for row in range(len(table.variants)):
            if self.interrupted.is_set():
                return
            name = self._name_of(number := len(table.variants) * table.seeds + row)
            history.forget_if_expired(name, self.envelope.time)
            if history.get(name):
                self._under_way.add(number)
            elif spec := await asyncio.to_thread(run_with_better_plan, self.spec, table, row, roads):
                await self._deliver(number, spec)
            while self._under_way and not self.interrupted.is_set():
                changed = history.changed.next()
                if history.has_ended(name) and (state := history.outcome(name)):
                    self._under_way.remove(number)
                    table.improve(row, state.job)
                else:
                    await changed.wait()

    async def _submit(self, number: int) -> None:
        row, seed_offset = divmod(number, self._table.seeds)
        spec = await asyncio.to_thread(run_spec, self.spec, self._table.variants[row], seed_offset)
        await self._deliver(number, await asyncio.to_thread(with_start, spec, self.spec))

    async def _deliver(self, number: int, spec: pb.JobSpec) -> None:
        producer, history, name = self.context.producer, self.context.history, self._name_of(number)
        with self.context.placement.partition() as partition:
            request = pb.SubmitJobRequest(spec=spec, request_id=name.id)
            receipt = await producer.deliver(JOB_REQUESTS, name, request, partition=partition, headers=PLACED)
            self._under_way.add(number)
            job = pb.Job(id=name.id, state=pb.JOB_STATE_QUEUED, create_time=now(), study_id=self.name.id)
            position = RecordPosition(partition=partition, offset=receipt.first_offset)
            update = JobUpdate(job=job, request=position, fingerprint=fingerprint(spec))
            await producer.deliver(JOB_UPDATES, name, update)
            history.add(name, update, time.time())

    async def _cancel(self, run: Name) -> None:
        known = self.context.history.get(run)
        cancel = JobUpdate(
            job=pb.Job(id=run.id, cancel_requested=True), request=known.request if known else None
        )
        await self.context.producer.deliver(JOB_UPDATES, run, cancel)

    async def _report_progress(self) -> None:
        while True:
            await asyncio.sleep(_PROGRESS_SECONDS)
            if self._table.finished_runs > self.job.study_result.finished_runs:
                result = self._table.result()
                for row in result.rows:
                    row.ClearField("trace")
                await self.publish(pb.Job(state=pb.JOB_STATE_RUNNING, study_result=result))

    def _name_of(self, number: int) -> Name:
        return Name(self.name.tenant, run_id(self.name.id, number))
