"""Gathers the results of a study's runs into its table."""

import statistics
from collections.abc import Iterator, Sequence

from haulage.jobs.studies.certainty import bound_difference
from haulage.jobs.studies.comparison import compare_figures, compare_sites, demand_ratio, ranked, unmet
from haulage.jobs.studies.outlines import (
    packed_outline,
    sites_of,
    summary_of,
    unpacked_outline,
    without_outline,
)
from haulage.jobs.studies.runs import WHAT_IFS, baseline_of, case_of, demand_ratios, seed_count, variants
from haulage.v1.jobs_pb2 import Job, JobSpec
from haulage.v1.plans_pb2 import Plan
from haulage.v1.studies_pb2 import Comparison, StudyResult, StudyRow
from haulage.wire.values import seconds, set_seconds, without

_MOST_LENDERS = 8


class StudyTable:
    """Runs count through the seeds of one row after another.

    Of each row it holds the outline of the best plan only, and for a network only until it is compared.
    """

    def __init__(self, spec: JobSpec, current: Plan | None) -> None:
        self.variants, self.seeds = variants(spec), seed_count(spec)
        self.finished_runs = 0
        self._current, self._currency = current, spec.problem.network.currency
        self._current_unmet = unmet(summary_of(current)) if current else 0.0
        self._ratios = demand_ratios(spec, self.variants)
        self._runs: list[list[Job]] = [[] for _ in self.variants]
        places = {variant.SerializeToString(): at for at, variant in enumerate(self.variants)}
        self._baselines = [places[baseline_of(spec, each).SerializeToString()] for each in self.variants]
        self._compared = {at for pair in enumerate(self._baselines) if pair[0] != pair[1] for at in pair}
        self._keeps_outlines = spec.problem.HasField("routing")
        self._outlines: dict[int, bytes] = {}
        self._comparisons: dict[int, Comparison] = {}

    def add(self, number: int, outcome: Job) -> None:
        """`outcome` is what `outcome_of_run` makes of the run."""
        at = number // self.seeds
        self._runs[at].append(job := without_outline(outcome))
        self.finished_runs += 1
        if (self._keeps_outlines or at in self._compared) and _best(self._runs[at]) is job:
            self._outlines[at] = packed_outline(outcome)
        self._compare_all_with(at)

    def improve(self, at: int, outcome: Job) -> None:
        """A better plan replaces the row's best. The time and the trace stay those of its search."""
        best = _best(self._runs[at])
        if best and outcome.plan.score and tuple(outcome.plan.score) < tuple(best.plan.score):
            job = without(without_outline(outcome), "progress", "trace")
            job.MergeFrom(Job(progress=best.progress, trace=best.trace))
            best.CopyFrom(job)
            self._outlines[at] = packed_outline(outcome)
            self._compare_all_with(at)

    def score(self, at: int) -> tuple[float, ...]:
        """Of the row's best plan. Empty if it has none."""
        return tuple(best.plan.score) if (best := _best(self._runs[at])) else ()

    def plans_for(self, at: int) -> Iterator[Plan]:
        """Of other rows searched alike: its baseline's or its variants', and the best of the rest."""
        search = without(self.variants[at], *WHAT_IFS)
        others = [
            row
            for row, packed in self._outlines.items()
            if packed and row != at and without(self.variants[row], *WHAT_IFS) == search
        ]
        for place, row in enumerate(sorted(others, key=lambda row: (self.score(row), row))):
            if place < _MOST_LENDERS or row == self._baselines[at] or at == self._baselines[row]:
                yield unpacked_outline(self._outlines[row])

    def result(self) -> StudyResult:
        result = StudyResult(total_runs=len(self.variants) * self.seeds, currency=self._currency)
        result.finished_runs = self.finished_runs
        if self._current is not None:
            result.current_cost = self._current.cost
        bounds: dict[tuple[object, ...], float] = {}
        for variant, jobs in zip(self.variants, self._runs, strict=True):
            for job in (job for job in jobs if job.progress.HasField("lower_bound")):
                bounds[case_of(variant)] = max(bounds.get(case_of(variant), 0.0), job.progress.lower_bound)
        for variant, jobs, ratio in zip(self.variants, self._runs, self._ratios, strict=True):
            row = result.rows.add(variant=variant, finished_runs=len(jobs))
            if ratio != 1:
                row.demand_ratio = ratio
            _fill_row(row, jobs, bounds.get(case_of(variant)))
            self._fill_saving(row, jobs)
        for at, comparison in self._comparisons.items():
            row, baseline = result.rows[at], result.rows[comparison.baseline_row]
            if row.HasField("best_cost") and baseline.HasField("best_cost"):
                row.comparison.CopyFrom(comparison)
                compare_figures(row.comparison, row, baseline)
                bound_difference(row.comparison, row, baseline)
        for rank, row in enumerate(ranked(result.rows), 1):
            row.rank = rank
        return result

    def _compare_all_with(self, at: int) -> None:
        for row, baseline in enumerate(self._baselines if len(self._runs[at]) == self.seeds else ()):
            if at in (row, baseline) and row != baseline:
                self._compare(row, baseline)

    def _compare(self, row: int, baseline: int) -> None:
        if not len(self._runs[row]) == len(self._runs[baseline]) == self.seeds:
            return
        packed = self._outlines.get(row), self._outlines.get(baseline)
        if not self._keeps_outlines:
            self._outlines.pop(row, None)
        outlines = [sites_of(unpacked_outline(each)) for each in packed if each]
        self._comparisons[row] = compare_sites(*outlines) if len(outlines) == 2 else Comparison()
        self._comparisons[row].baseline_row = baseline

    def _fill_saving(self, row: StudyRow, jobs: Sequence[Job]) -> None:
        current, best = self._current, _best(jobs)
        if current is None or best is None or not best.plan.feasible or demand_ratio(row) < 1:
            return
        if best.plan.score[1] <= current.score[1] and unmet(row) <= self._current_unmet:
            row.saving = current.cost - row.best_cost  # serving less is no saving


def _best(jobs: Sequence[Job]) -> Job | None:
    """Ties do not depend on the order in which the runs ended."""
    planned = (job for job in jobs if job.plan.score)
    return min(planned, key=lambda job: (tuple(job.plan.score), len(job.id), job.id), default=None)


def _fill_row(row: StudyRow, jobs: list[Job], bound: float | None) -> None:
    if failures := [job.failure for job in jobs if job.HasField("failure")]:
        row.failure.CopyFrom(failures[0])
    if jobs:
        set_seconds(row.mean_elapsed, statistics.fmean(seconds(job.progress.elapsed) for job in jobs))
    if (best := _best(jobs)) is None:
        return
    (summary,) = best.study_result.rows
    if not best.plan.feasible:
        row.violation = summary.violation
        return
    row.MergeFrom(summary)
    # A run that serves less than the best would pull the mean below it.
    feasible = [job for job in jobs if job.plan.feasible]
    costs = [job.plan.cost for job in feasible if job.plan.score[1] <= best.plan.score[1]]
    row.feasible_runs, row.best_job_id = len(feasible), best.id
    row.best_cost, row.mean_cost = best.plan.cost, statistics.fmean(costs)
    row.trace.extend(best.trace)
    if len(costs) > 1 and row.mean_cost:
        row.coefficient_of_variation = statistics.stdev(costs) / row.mean_cost
    if bound is not None:
        row.lower_bound = bound
        row.gap = max(0.0, 1 - bound / row.mean_cost) if row.mean_cost else 0.0
