"""Seeded runs with random faults end with no contact and no deadlock."""

import os
from dataclasses import replace
from random import Random

import pytest
from support.contacts import disc_faults
from support.halls import random_hall
from support.large_fleets import random_stopwatch, treat_as_large

from mrmp_ra_ros.execution.coordinator import Coordinator
from mrmp_ra_ros.sim import field
from mrmp_ra_ros.sim.faults import Faults
from mrmp_ra_ros.sim.simulation import Simulation

RUNS = 1000 if os.environ.get("MRMP_THOROUGH") == "1" else 24


def random_robots(random, model):
    """A model, and what its robots really do. Jitter and AMCL together err by up to its `pose_error`."""

    def sometimes(value, otherwise=0.0):
        return value if random.random() < 0.5 else otherwise

    quarter = model.margin / 4
    noise, amcl_error = random.choice([(0, 0), (quarter, 0), (0, quarter), (0, 2 * quarter), (quarter, quarter)])
    turn_acceleration = random.choice([1.0, 1.0, 2.0, 3.0])
    is_told = random.random() < 0.75
    sparse = random.random() < 0.3
    faults = Faults(
        stall=sometimes(random.uniform(0.1, 0.5)),
        delay=sometimes((0.05, random.uniform(0.05, 0.5)), (0.0, 0.0)),
        loss=sometimes(random.uniform(0, 0.3)),
        repeats=sometimes(0.2),
        clock_skew=sometimes(2.0),
        lag=sometimes(0.3, random.uniform(0, 0.3)),
        turn_acceleration=turn_acceleration,
        noise=noise,
        pose_period=0.2 * sparse,
        pose_loss=0.2 * sparse,
        drift=0.005 if amcl_error else sometimes(0.005, None),
        pose_error=amcl_error,
        by_transform=random.random() < 0.5,
    )
    model = replace(model, pose_error=max(quarter, noise + amcl_error), reverse=random.random() < 0.25)
    return replace(model, max_turn_acceleration=turn_acceleration) if is_told else model, faults


def random_upset(random, simulation):
    """Something that goes wrong, as a function that begins it when given True and ends it when given False."""
    name = random.choice(sorted(simulation.field.robots))
    robot, fleet = simulation.field.robots[name], simulation.fleet
    return random.choice(
        [
            lambda on: setattr(robot, "is_frozen", on),
            lambda on: setattr(robot.sensors, "is_blind", on),
            lambda on: setattr(robot, "clock_offset", robot.clock_offset + (-100 if on else 100)),
            lambda on: setattr(robot, "clock_offset", robot.clock_offset - on),
            lambda on: setattr(robot.sensors, "is_held_up", on),
            lambda on: setattr(simulation.field.revisions, "is_cut", on),
            lambda on: setattr(simulation.field.reports, "is_cut", on),
            robot.cut_link,
            lambda on: (fleet.pause if on else fleet.resume)(name),
            lambda on: on and simulation.field.restart_follower(name),
            lambda on: on and simulation.field.restart_coordinator(),
        ]
    )


def troubles(seed, planning_time=False):
    """What was wrong with one run: contacts, and tasks that were not done."""
    random = Random(seed)
    scenario = random_hall(seed, robots=random.randint(3, 5), tasks=3)
    mode = "sequential" if random.random() < 0.15 else "concurrent"
    model, faults = random_robots(random, scenario.model)
    if planning_time:
        faults = replace(faults, delay=(0.05, max(faults.delay[1], 0.3)), loss=max(faults.loss, 0.1), repeats=0.2)
    stopwatch = random_stopwatch(seed) if planning_time else None
    simulation = Simulation(replace(scenario, model=model), mode, faults, seed, stopwatch=stopwatch)
    events = []
    for _ in range(random.randint(0, 3)):
        upset, begin = random_upset(random, simulation), random.uniform(0, 20)
        events += [(begin, True, upset), (begin + random.choice([0.25, 1, 5, 25]), False, upset)]
    events.sort(key=lambda event: -event[0])
    while not (simulation.is_over or simulation.is_hopeless):
        while events and events[-1][0] <= simulation.now:
            _, on, upset = events.pop()
            upset(on)
        simulation.step()
    run = simulation.run()
    contacts = disc_faults(scenario.floor, run.tracks, model.radius, model.max_speed)
    return contacts + [f"{outcome.robot} did not arrive: {outcome.reason}" for outcome in run.failures]


@pytest.mark.parametrize("seed", range(RUNS))
def test_no_contact_and_no_deadlock(seed):
    assert troubles(seed) == []


@pytest.mark.parametrize("seed", range(RUNS))
def test_nor_with_planning_time_and_with_changes_lost_repeated_and_reordered(seed, monkeypatch):
    if seed % 3:
        treat_as_large(monkeypatch)
    assert troubles(seed, planning_time=True) == []


class ClockCoordinator(Coordinator):
    """Opens each gate when the other robot could have passed, wherever that is."""

    def __init__(self, session):
        super().__init__(session)
        self._due = {}

    def step(self, now):
        self._now = now
        if self.revision is not getattr(self, "_timed", None):
            self._timed, robots = self.revision, list(self._robots.values())
            for waiter, gate, blocker, release in zip(*self.revision.edit.waits, strict=True):
                seconds = (release - robots[blocker].progress) / robots[blocker].model.max_speed
                self._due.setdefault(robots[waiter].name, []).append((gate, now + seconds))
        return super().step(now)

    def _next_gate(self, robot, furthest):
        return min([furthest, *(gate for gate, due in self._due.get(robot.name, ()) if due > self._now)])

    def _contradicts_clearances(self, revision, names):
        return False


def test_the_same_runs_end_in_contact_when_the_clock_releases_robots(monkeypatch):
    monkeypatch.setattr(field, "Coordinator", ClockCoordinator)
    assert any(" apart" in trouble for seed in range(RUNS) for trouble in troubles(seed))
