"""How long the planner's rounds take while thousands of orders wait."""

import gc
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from mrmp_ra_ros.benchmark.scenarios import Figures
from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files.journal import SqliteJournal
from mrmp_ra_ros.fleet.fleet import QUEUE_LIMIT, Fleet
from mrmp_ra_ros.fleet.tasks import Request
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.robot.follower import PERIOD
from mrmp_ra_ros.sim.simulation import Simulation

ORDERS_A_ROUND = 5  # while the queue fills: a hundred a second
PYTHONS_THRESHOLD = 700  # new objects between two collections
WATCHED = 120.0  # simulated seconds with a full queue


def measure_long_queue(scenario: Scenario, mode: str) -> Figures:
    """The scenario's orders are given over and over, for any robot. A round is all but the worker thread's jobs."""
    if not scenario.tasks:
        raise InputError("the scenario has no tasks to fill a queue with")
    orders = cycle(
        Request(task.goal, None, task.pickup, dwell=task.dwell, priority=task.priority) for task in scenario.tasks
    )
    with tempfile.TemporaryDirectory() as folder, SqliteJournal(Path(folder, "journal"), simulated=True) as journal:
        fleet = Fleet(scenario.model, mode, journal, site=scenario.site)
        simulation = Simulation(replace(scenario, tasks=()), mode, fleet=fleet)
        while fleet.awaited() and not simulation.is_hopeless:
            simulation.step()
        rounds: list[float] = []
        until = simulation.now + QUEUE_LIMIT / ORDERS_A_ROUND * PERIOD + WATCHED
        with _collecting_garbage_as_the_node_does():
            while simulation.now < until:
                rounds.append(_round(simulation, islice(orders, ORDERS_A_ROUND)))
        waiting = sum(not task.is_final for task in fleet.tasks())
    median, p99, longest = (1000 * np.percentile(rounds, [50, 99, 100])).tolist()
    return {"tasks": waiting, "round_median": median, "round_p99": p99, "round_longest": longest}


@contextmanager
def _collecting_garbage_as_the_node_does() -> Iterator[None]:
    """Often and briefly, and never among what start-up has made. The `mrmp` command does it seldom, at length."""
    thresholds = gc.get_threshold()
    gc.set_threshold(PYTHONS_THRESHOLD)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        gc.set_threshold(*thresholds)


def _round(simulation: Simulation, orders: Iterable[Request]) -> float:
    """Its CPU seconds."""
    fleet, now, began = simulation.fleet, simulation.now, time.process_time()
    for order in orders:
        if fleet.has_room:
            fleet.eta(fleet.submit(order, now).id, now)
    fleet.update(now)
    if job := fleet.next_job(now):
        paused_at = time.process_time()
        result = job.run()
        began += time.process_time() - paused_at
        fleet.finish(job, result, now)
    revision, paused_at = fleet.revision(), time.process_time()
    reports = simulation.field.step(revision)
    began += time.process_time() - paused_at
    for report in reports:
        fleet.observe(report, simulation.now)
    return time.process_time() - began
