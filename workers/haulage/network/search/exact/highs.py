"""Runs HiGHS on a mixed-integer programme, a turn at a time."""

import math
import queue
import threading
import time
from collections.abc import Generator
from typing import Any, NamedTuple

import highspy
import numpy as np

from haulage.core.programme import Programme
from haulage.core.search import Budget
from haulage.network.model import Floats

SECONDS_PER_TURN = 0.03
CHECKPOINTS_PER_TURN = 20  # in its place, where a search must repeat itself
POLL_SECONDS = 0.05

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 1e-9,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    "mip_pscost_minreliable": 1,
    # Every run has a good start. HiGHS's own heuristics and restarts would cost more than they find, and it
    # makes no callback during them.
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Report(NamedTuple):
    values: Floats | None = None  # of a better solution
    bound: float = -math.inf
    is_last: bool = False
    is_optimal: bool = False


class Run:
    """HiGHS cannot be paused, so it gets a thread, which waits in a callback while it is not its turn."""

    def __init__(self, programme: Programme, start: Floats, budget: Budget, **options: Any) -> None:
        self.suggestion: Floats | None = None  # a solution from elsewhere, for HiGHS to take up when it can
        self._budget = budget
        self._reports: queue.SimpleQueue[Report] = queue.SimpleQueue()
        self._go, self._stopped = threading.Semaphore(0), False
        self._turn_ends, self._checkpoints = 0.0, 0
        self._thread = threading.Thread(target=self._solve, args=(programme, start, options), name="highs")

    def turns(self) -> Generator[Report, None, None]:
        """A report for each turn. Closing the generator stops HiGHS."""
        self._thread.start()
        try:
            while True:
                self._turn_ends, self._checkpoints = time.monotonic() + SECONDS_PER_TURN, 0
                self._go.release()
                while (report := self._next_report()) is None:
                    yield Report()
                yield report
                if report.is_last:
                    return
        finally:
            self._stopped = True
            self._go.release()
            # Between callbacks HiGHS is deaf. If it is busy now, it ends by itself at the next one.
            self._thread.join(0.1)

    def _next_report(self) -> Report | None:
        while True:
            try:
                return self._reports.get(timeout=POLL_SECONDS)
            except queue.Empty:
                if self._budget.is_over():
                    return None

    def _solve(self, programme: Programme, start: Floats, options: dict[str, Any]) -> None:
        last = Report(is_last=True)
        try:
            self._wait_for_turn()
            highs = self._prepare(programme, start, options)
            highs.run()
            info, is_optimal = highs.getInfo(), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            if is_optimal:
                bound = info.mip_dual_bound if programme.is_integer.any() else info.objective_function_value
                last = Report(np.array(highs.getSolution().col_value), bound, True, True)
        finally:
            self._reports.put(last)

    def _prepare(self, programme: Programme, start: Floats, options: dict[str, Any]) -> highspy.Highs:
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        of_job = {"random_seed": self._budget.seed % 2**31, "time_limit": self._budget.remaining()}
        for name, value in (OPTIONS | of_job | options).items():
            highs.setOptionValue(name, value)
        programme.load(highs)
        if len(start):
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        highs.cbMipInterrupt.subscribe(self._at_checkpoint)
        highs.cbMipImprovingSolution.subscribe(self._at_solution)
        highs.cbMipUserSolution.subscribe(self._at_request)
        return highs

    def _at_checkpoint(self, event: highspy.HighsCallbackEvent) -> None:
        self._checkpoints += 1
        if self._budget.generations is None:
            turn_is_over = time.monotonic() >= self._turn_ends
        else:
            turn_is_over = self._checkpoints >= CHECKPOINTS_PER_TURN
        if turn_is_over:
            self._reports.put(Report(bound=event.data_out.mip_dual_bound))
            self._wait_for_turn()
        if self._stopped:
            event.interrupt()

    def _at_solution(self, event: highspy.HighsCallbackEvent) -> None:
        self._reports.put(Report(np.array(event.data_out.mip_solution)))
        self._wait_for_turn()

    def _at_request(self, event: highspy.HighsCallbackEvent) -> None:
        if self.suggestion is not None and event.data_in is not None:
            event.data_in.setSolution(self.suggestion)
            self.suggestion = None

    def _wait_for_turn(self) -> None:
        while not self._stopped and not self._go.acquire(timeout=1):
            # A search that nobody closed must not keep the process from ending.
            self._stopped |= not threading.main_thread().is_alive()
