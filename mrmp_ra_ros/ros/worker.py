"""The thread that does the fleet's slow work, so that the planner's callbacks stay quick."""

import threading
from queue import SimpleQueue
from typing import Any

from mrmp_ra_ros.fleet.jobs import Job


class Worker:
    def __init__(self) -> None:
        self._jobs: SimpleQueue[Job] = SimpleQueue()
        self._results: SimpleQueue[tuple[Job, Any]] = SimpleQueue()
        threading.Thread(target=self._work, daemon=True).start()  # Ctrl-C does not wait for a plan

    def begin(self, job: Job) -> None:
        self._jobs.put(job)

    def finished(self) -> tuple[Job, Any] | None:
        """A job that has ended, with its result or the exception that it raised."""
        return None if self._results.empty() else self._results.get()

    def _work(self) -> None:
        while True:
            job = self._jobs.get()
            try:
                self._results.put((job, job.run()))
            except Exception as error:  # one bad plan must not bring the fleet down
                self._results.put((job, error))
