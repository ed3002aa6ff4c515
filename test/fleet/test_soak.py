"""A long shift on a site with stations and chargers, with stalls, cancels, repeats, pauses, closures and crashes.

`MRMP_THOROUGH=1 pytest -s` runs it in full.
"""

import gc
import os
import sys
import time
from collections import Counter
from pathlib import Path
from random import Random
from types import FunctionType, MethodType, ModuleType

import numpy as np
import shapely
from support.shift import MODEL, THOROUGH, Shift, floor_of

from mrmp_ra_ros.fleet.jobs import PlanJob
from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.model.battery import Battery
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.site import Station
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.sim.faults import Faults

# A hall with a rack and a dead end, and a second room behind two doors that are one robot wide.
FLOOR = floor_of(
    (0, 0, 6, 5),
    (6, 0.8, 6.6, 1.5),
    (6, 3.5, 6.6, 4.2),
    (6.6, 0, 9.6, 5),
    (0.6, 5, 1.3, 6.2),
    blocks=[(2.2, 2, 3.8, 3)],
)
DOORS = [shapely.box(6.2, 0.5, 6.4, 1.8), shapely.box(6.2, 3.2, 6.4, 4.5)]
CLOSURES = [*DOORS, shapely.union_all(DOORS), shapely.box(2.5, 0, 3.5, 2)]
STATIONS = [
    *(Station(f"bay_{k}", Pose(at)) for k, at in enumerate([0.95 + 5.9j, 0.3 + 0.3j, 0.3 + 2.5j, 3 + 4.7j, 3 + 3.3j])),
    Station("gate", Pose(5.7 + 2.5j)),
    Station("east_1", Pose(9.3 + 0.3j), group="east"),
    Station("east_2", Pose(9.4 + 2.5j, 0.0), group="east", approach=0.8),
    Station("east_3", Pose(9.3 + 4.7j), group="east"),
]
BERTHS = [
    *(Station(f"charger_{k}", Pose(at), "charger") for k, at in enumerate([4.6 + 0.3j, 8 + 4.7j])),
    *(Station(f"home_{k}", Pose(at), "parking") for k, at in enumerate([1.8 + 0.3j, 4.6 + 4.7j, 8 + 0.3j])),
]
BATTERIES = dict.fromkeys(["r0", "r1", "r2", "r3"], Battery(range=100, charge_time=15))  # r4 never charges
STARTS = {"r0": 1 + 1j, "r1": 1 + 4j, "r2": 5 + 1j, "r3": 5 + 4j, "r4": 8 + 2.5j}
BACKLOG = 8


class Soak(Shift):
    def __init__(self, seed, **options):
        self.random, self.given, self.planning_times = Random(seed), 0, []
        self.reopen_at, self.last_id = None, 0
        self.visits, self.charges = {}, Counter()
        site = {"stations": STATIONS + BERTHS, "batteries": BATTERIES}
        super().__init__(FLOOR, STARTS, faults=Faults(stall=0.05), seed=seed, **site, **options)
        self._time_planning()

    def crash(self, journal):
        def lasting():
            tasks = {task.id: (task.request, task.picked_up, task.loaded, task.arrived) for task in self.open_tasks()}
            return tasks, self.fleet.closures, self.fleet.snapshot().masks

        before = lasting()
        self.restart_planner(journal, auto_resume=True)
        assert lasting() == before
        self._time_planning()

    def work_until(self, given):
        """Keep the fleet busy and disturbed, and check its motion, until this many tasks have been given."""
        while self.given < given:
            before = self.given
            for _ in range(300):
                self.second()
                if self.given >= min(given, before + 20):
                    break
            assert self.given > before, "deadlock:\n" + "\n".join(self.fleet.status(name).message for name in STARTS)
            self.check_motion(self.take_tracks())

    def second(self):
        if len(self.open_tasks()) < BACKLOG:
            self.give_task()
        self.disturb()
        batteries = {name: self.field.robots[name].body.battery for name in BATTERIES}
        for _ in range(20):
            self.step()
        self.charges.update(name for name, battery in batteries.items() if battery.is_filling)
        assert not any(battery.has_run_flat for battery in batteries.values())

    def give_task(self):
        random = self.random
        robot, pickup = random.choice([None, random.choice(list(STARTS))]), random.choice([None, None, self.place()])
        if robot and random.random() < 0.03:
            task = self.replace_goal(robot, self.spot())
        else:
            name = random.choice([{"stamp": self.given + 1}, {"order_id": f"order {self.given + 1}"}])
            options = {"dwell": random.choice([0, 0, 1.5]), "priority": random.choice([0, 0, 0, 5])}
            task = self.send(robot, self.place(), pickup, **name, **options)
        if task > self.last_id:  # a goal may happen to repeat the one before
            self.given, self.last_id = self.given + 1, task

    def spot(self):
        """Half are stations. Of the others, some are in a wall."""
        anywhere = complex(self.random.uniform(0.3, 9.3), self.random.uniform(0.3, 4.7))
        return self.random.choice([self.random.choice(STATIONS).pose.point, anywhere])

    def place(self):
        spot = self.spot()
        station = next((station for station in STATIONS if station.pose.point == spot), None)
        return self.random.choice([spot, station.name, station.group or station.name]) if station else spot

    def disturb(self):
        random, fleet = self.random, self.fleet
        if self.reopen_at and self.now > self.reopen_at:
            self.calm_down()
        elif not self.reopen_at and random.random() < 0.015:
            self.reopen_at = self.now + random.uniform(2, 20)
            if random.random() < 0.75:
                self.close(random.choice(CLOSURES))
            else:
                fleet.pause(random.choice([None, *STARTS]))
        # Only young tasks are cancelled, so that no cancel can end a deadlock.
        young = [task for task in self.open_tasks() if task.id > (self.now - 15) * 1e9]
        if young and random.random() < 0.02:
            fleet.cancel(random.choice(young).id, self.now)
        taken = [task for task in (*self.open_tasks(), *fleet.tasks()[-2:]) if task.state != "refused"]
        if (task := random.choice(taken or [None])) and (task.request.stamp or task.request.order_id):
            assert fleet.submit(task.request, self.now) == task

    def close(self, region):
        if self.random.random() < 0.5:
            self.fleet.set_keepout(region)
            return
        for number, part in enumerate(shapely.get_parts(region)):
            assert self.fleet.close(f"part {number}", [complex(*corner) for corner in part.exterior.coords]).success

    def close_for_a_moment(self):
        assert self.fleet.close("moment", [0.1 + 4.8j, 0.2 + 4.8j, 0.2 + 4.9j]).success
        self.run_for(1)
        assert self.fleet.reopen("moment").success
        self.run_for(1)

    def calm_down(self):
        self.reopen_at = None
        self.fleet.set_keepout(None)
        for name in self.fleet.closures:
            self.fleet.reopen(name)
        for name in (None, *STARTS):
            if self.fleet.is_paused(name):
                self.fleet.resume(name)

    def _note(self, task):
        """No stop is made twice."""
        super()._note(task)
        visits = task.picked_up, task.arrived
        assert all(old in (None, new) for old, new in zip(self.visits.pop(task.id, visits), visits, strict=True))
        if not task.is_final:
            self.visits[task.id] = visits

    def _time_planning(self):
        """From asking for a job until its plan is committed."""
        next_job, finish, began = self.fleet.next_job, self.fleet.finish, [0.0]

        def timed_next_job(now):
            began[0] = time.process_time()
            return next_job(now)

        def timed_finish(job, result, now):
            assert not isinstance(result, Exception), result
            finish(job, result, now)
            if isinstance(job, PlanJob) and job.going:
                self.planning_times.append(time.process_time() - began[0])

        self.fleet.next_job, self.fleet.finish = timed_next_job, timed_finish


def bytes_held(*roots):
    """All that these objects keep alive."""
    seen, left, total = set(), list(roots), 0
    while left:
        item = left.pop()
        if id(item) not in seen and not isinstance(item, type | ModuleType | FunctionType | MethodType):
            seen.add(id(item))
            total += sys.getsizeof(item)
            left += gc.get_referents(item)
    return total


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def test_a_long_shift_ends_every_task_with_no_contact_deadlock_or_growth(reopen, monkeypatch):
    tasks = 10_000 if THOROUGH else 150
    if not THOROUGH:
        monkeypatch.setattr("mrmp_ra_ros.fleet.task_store.ENDED_SHOWN", 5)  # so that a short run fills the history too
    endings, tenths = Counter(), []
    journal = reopen(ended_kept=tasks // 20)
    soak = Soak(seed=0, journal=journal)
    for tenth in range(10):
        held = []
        for part in range(1, 6):
            soak.work_until((5 * tenth + part) * tasks // 50)
            soak.close_for_a_moment()  # each closure empties the cache of journeys, so like is compared with like
            held.append(bytes_held(soak.fleet, soak.field.coordinator))
            if tenth == 0:  # a later crash would hide what grows
                soak.crash(reopen(ended_kept=tasks // 20))
        endings.update(task.state for task in soak.ended.values())
        times, soak.planning_times, soak.ended = soak.planning_times, [], {}
        tenths.append(
            {"held": np.mean(held), "journal": journal.path.stat().st_size}
            | {"resident": resident_bytes(), "planning": np.median(times), "planning mean": np.mean(times)}
        )
        print(f"{soak.now:.0f} s, {dict(endings)}, {tenths[-1]}")
    soak.crash(reopen())
    soak.calm_down()
    soak.finish(seconds=300)
    endings.update(task.state for task in soak.ended.values())

    assert soak.open_tasks() == []
    assert endings.total() == soak.given == tasks
    assert endings["done"] > 0.6 * tasks
    assert endings["cancelled"]
    assert not endings["failed"]
    assert soak.charges.keys() == BATTERIES.keys()
    for figure in tenths[0] if THOROUGH else ["held", "journal"]:
        assert tenths[-1][figure] <= 1.2 * tenths[1][figure], figure


def test_the_journeys_that_are_remembered_do_not_grow_without_end(monkeypatch):
    monkeypatch.setattr("mrmp_ra_ros.fleet.journeys.MOST_REMEMBERED", 5)
    journeys, starts = Journeys(Workspace.of(FLOOR)), np.linspace(1 + 1j, 5 + 1j, 23).tolist()
    for start in starts:
        journeys.between(MODEL, start, 3 + 4j)
    assert 1 <= sum(journeys.knows(MODEL, start, 3 + 4j) for start in starts) <= 5
