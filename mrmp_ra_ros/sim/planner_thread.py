"""Stands in for the planner node's worker thread. The robots drive on while a job takes its time."""

from collections.abc import Callable
from typing import Any

from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.jobs import Job

Stopwatch = Callable[[], float]  # seconds from any origin


class PlannerThread:
    def __init__(self, stopwatch: Stopwatch | None) -> None:
        """Without a stopwatch a job takes no time, so that a run repeats exactly."""
        self._stopwatch = stopwatch
        self._busy: tuple[float, Fleet, Job, Any] | None = None  # until when, for whom, with what, and its result

    def work(self, fleet: Fleet, now: float) -> None:
        if self._busy:
            until, owner, finished, result = self._busy
            if owner is fleet and now < until:
                return
            self._busy = None
            if owner is fleet:  # or else the planner has been restarted
                fleet.finish(finished, result, now)
        began = self._stopwatch() if self._stopwatch else 0.0
        if job := fleet.next_job(now):
            result = job.run()
            if self._stopwatch:
                self._busy = now + self._stopwatch() - began, fleet, job, result
            else:
                fleet.finish(job, result, now)
