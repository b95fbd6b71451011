"""Runs each paper's comparison through the service, beside the default method and the proven optimum.

    python -m benchmarks.papers [--seeds N] [--paper NAME] [--write]

Exits with 1 if a published method is too slow or beats the default, or if an optimum is not proven.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from google.protobuf.duration_pb2 import Duration

from benchmarks import papers_report
from benchmarks.papers_cases import Case, Paper, papers
from benchmarks.papers_report import Outcome, Results
from haulage.cli.private import private_service
from haulage.client import Client
from haulage.jobs.specs import DEFAULT_METHOD
from haulage.v1.jobs_pb2 import JOB_STATE_SUCCEEDED, JobSpec
from haulage.v1.search_pb2 import SearchOptions
from haulage.v1.studies_pb2 import Study, StudyRow
from haulage.wire.routing import problem_from_proto
from haulage.wire.values import seconds

DOCS = Path(__file__).parents[1] / "docs"
MOST_SECONDS = 2  # for a published method, and so also the default's time limit
PROOF_SECONDS = 300
TOLERANCE = 1e-6  # as a share of cost


def main() -> int:
    known = {paper.name: paper for paper in papers()}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=10, help="runs of each method on each case")
    parser.add_argument("--paper", choices=known, action="append", help="run only this paper")
    parser.add_argument("--write", action="store_true", help="update docs/papers.md and its plots")
    arguments = parser.parse_args()

    misses: list[str] = []
    # One solver, so that no run is timed while it shares the machine with another.
    service = private_service(engines=("genetic", "routing", "network"), solvers=1)
    with service as address, Client(address) as client:
        for name in arguments.paper or known:
            results = run_paper(client, known[name], arguments.seeds)
            print(f"## {name}", *papers_report.tables(results), sep="\n\n", end="\n\n", flush=True)
            misses += [f"{each.case.name}: {miss}" for each in results.outcomes for miss in check(each)]
            if arguments.write:
                papers_report.write(results, DOCS)
    print(*(f"MISS {miss}" for miss in misses) if misses else ["Every check passed."], sep="\n")
    return 1 if misses else 0


def run_paper(client: Client, paper: Paper, seeds: int) -> Results:
    outcomes = [run_case(client, case, seeds) for case in paper.cases]
    if paper.sweep is None:
        return Results(paper, outcomes, ())
    options, study = (
        SearchOptions(method=paper.sweep.method),
        Study(seed_count=seeds, rates=paper.sweep.pairs),
    )
    return Results(paper, outcomes, run_study(client, paper.cases[0], options, study))


def run_case(client: Client, case: Case, seeds: int) -> Outcome:
    default = SearchOptions(method=DEFAULT_METHOD, time_limit=Duration(seconds=MOST_SECONDS))
    rows = {
        options.method: run_study(client, case, options, Study(seed_count=seeds))[0]
        for options in (*case.entrants, default)
    }
    return Outcome(case, lower_bound(client, case), rows)


def run_study(client: Client, case: Case, options: SearchOptions, study: Study) -> Sequence[StudyRow]:
    job = client.solve(JobSpec(problem=case.problem, options=options, study=study))
    if job.state != JOB_STATE_SUCCEEDED:
        sys.exit(f"{case.name}, {options.method}: {job.failure.message}")
    return job.study_result.rows


def lower_bound(client: Client, case: Case) -> float:
    """It is the optimum if some plan reaches it."""
    if case.prove:
        return case.prove(problem_from_proto(case.problem.routing))
    options = SearchOptions(time_limit=Duration(seconds=PROOF_SECONDS))
    return client.solve(JobSpec(problem=case.problem, options=options)).progress.lower_bound


def check(outcome: Outcome) -> Iterator[str]:
    default, slack = outcome.rows[DEFAULT_METHOD], TOLERANCE * outcome.optimum
    if default.feasible_runs < default.finished_runs or default.unserved:
        yield "the default did not always find a complete plan"
    if abs(default.best_cost - outcome.optimum) > slack:
        yield f"the default's best, {default.best_cost:,.3f}, is not the bound of {outcome.optimum:,.3f}"
    for method, row in outcome.rows.items():
        if row.failure.reason not in ("", "NO_FEASIBLE_PLAN"):
            yield f"{method} failed: {row.failure.message}"
        if method == DEFAULT_METHOD or not row.feasible_runs:
            continue
        if seconds(row.mean_elapsed) >= MOST_SECONDS:
            yield f"{method} took {seconds(row.mean_elapsed):.2f} s"
        if row.best_cost < default.mean_cost - slack:
            yield f"{method}'s best, {row.best_cost:,.3f}, beats the default's mean, {default.mean_cost:,.3f}"


if __name__ == "__main__":
    sys.exit(main())
