"""How a running fleet takes a new task, a keep-out, and a mask that keeps changing."""

import time
from collections import defaultdict
from itertools import cycle
from typing import Any

import numpy as np
import shapely

from mrmp_ra_ros.benchmark.scenarios import Figures
from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.jobs import Job, PlanJob
from mrmp_ra_ros.fleet.tasks import Request
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.sim.simulation import Simulation
from mrmp_ra_ros.tolerances import NEGLIGIBLE_DRIVE, VERIFIER_SLACK

NEW_TASKS = 300  # that are timed
SETTING_OFF = 5.0  # simulated seconds from the first motion to an event
WATCHED = 30.0  # simulated seconds after a keep-out
MASKS = 60  # one a second
SIDE = 8.0  # of a closed square, in r
OUT_OF_IT = 8.0  # in r: from its middle to any robot or goal, which could else not get in or out
AHEAD = 24.0  # in r: how far along a robot's route a square is closed


def measure_new_tasks(scenario: Scenario, mode: str) -> Figures:
    """The CPU time from finding a leg due to having committed its route, while other robots drive."""
    fleet = _TimedFleet(scenario.model, mode, site=scenario.site)
    simulation = Simulation(scenario, mode, fleet=fleet)
    milliseconds: list[float] = []
    driving = []
    while len(milliseconds) < NEW_TASKS and not (simulation.is_over or simulation.is_hopeless):
        simulation.skip_idle_time()
        moving = len(_moving(simulation))
        simulation.step()
        while fleet.planned_in and moving:
            milliseconds.append(1000 * fleet.planned_in.pop())
            driving.append(moving)
        fleet.planned_in.clear()
    if not milliseconds:
        return {"new_tasks": 0}
    median, p95 = np.percentile(milliseconds, [50, 95]).tolist()
    return {
        "new_tasks": len(milliseconds),
        "new_task_driving": float(np.median(driving)),
        "new_task_median_milliseconds": median,
        "new_task_p95_milliseconds": p95,
    }


class _TimedFleet(Fleet):
    """A leg is charged with the whole of each job that it is in, also of one that comes to nothing.

    If it falls due while the fleet would still be timed afresh for later legs, it is charged with that wait too.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.planned_in: list[float] = []
        self._spent = defaultdict[tuple[int, bool], float](float)
        self._timed_by = 0.0

    def next_job(self, now: float) -> Job | None:
        self._asked_at = time.process_time()
        return super().next_job(now)

    def finish(self, job: Job, result: Any, now: float) -> None:
        super().finish(job, result, now)
        if not isinstance(job, PlanJob):
            return
        seconds = time.process_time() - self._asked_at
        if not (job.going or job.forecast.kept):
            self._timed_by = now + seconds
        for name, task in job.going.items():
            self._spent[task.leg] += seconds + max(0.0, self._timed_by - now)
            if (route := self.schedule.route(name)) and route.last_point == task.stop.point:
                self.planned_in.append(self._spent.pop(task.leg))


def measure_keepout(scenario: Scenario, mode: str) -> Figures:
    """Close the square that the most routes lead through, with planning time charged."""
    simulation = _under_way(scenario, mode)
    fleet, driving, began = simulation.fleet, _moving(simulation), simulation.now
    if not (squares := _squares_ahead(simulation)):
        raise InputError("no route of the scenario has room for a keep-out")
    square = max(squares, key=lambda square: len(_led_through(simulation, square)))
    touched, closing_began = _led_through(simulation, square), time.process_time()
    fleet.set_keepout(square)
    closing = time.process_time() - closing_began
    others = {name: _leg(fleet, name) for name in driving - touched if _is_bound_for_its_stop(fleet, name)}
    pending, slowest, fewest, stopped = set(touched), 0.0, len(driving), set[str]()
    while simulation.now < began + WATCHED:
        simulation.step()
        moving, halted = _moving(simulation), fleet.revision().restrictions.paused
        if pending:
            on_open_routes = (pending & moving) - halted - _led_through(simulation, square, pending)
            pending -= {name for name in on_open_routes if _is_bound_for_its_stop(fleet, name)}
            slowest, fewest = simulation.now - began, min(fewest, len(moving))
        on_the_same_leg = (name for name, leg in others.items() if _leg(fleet, name) == leg)
        stopped |= {name for name in on_the_same_leg if not _is_bound_for_its_stop(fleet, name)}
        stopped |= halted - touched
    return {
        "driving": len(driving),
        "touched": len(touched),
        "closing_milliseconds": 1000 * closing,
        "drive_again_seconds": None if pending else slowest,
        "others_stopped": len(stopped),
        "fewest_driving": fewest,
    }


def measure_masks(scenario: Scenario, mode: str) -> Figures:
    """Each second a mask closes a square on another route, and a robot gets a new goal. Planning time is charged."""
    simulation, rng = _under_way(scenario, mode), np.random.default_rng(0)
    fleet, robots = simulation.fleet, cycle(scenario.robots)
    asked: dict[str, float] = {}
    delays = []
    for _ in range(MASKS):
        squares, robot = _squares_ahead(simulation), next(robots)
        fleet.set_keepout(squares[rng.integers(len(squares))] if squares else None)
        is_homeward = (route := fleet.schedule.route(robot.name)) and route.last_point == robot.start.point
        goal = robot.goal if is_homeward and robot.goal else robot.start
        if not fleet.replace_goal(Request(goal, robot.name), simulation.now).is_final:
            asked.setdefault(robot.name, simulation.now)
        until = simulation.now + 1
        while simulation.now < until:
            simulation.step()
            planned = [name for name in asked if _is_bound_for_its_stop(fleet, name)]
            delays += [simulation.now - asked.pop(name) for name in planned]
    delays += [simulation.now - since for since in asked.values()]
    return {
        "new_tasks": len(delays),
        "median_seconds": float(np.median(delays)),
        "longest_seconds_to_plan": max(delays),
    }


def _under_way(scenario: Scenario, mode: str) -> Simulation:
    simulation = Simulation(scenario, mode, stopwatch=time.thread_time)
    while not _moving(simulation):
        if simulation.is_over or simulation.is_hopeless:
            raise InputError("no robot of the scenario drives")
        simulation.step()
    until = simulation.now + SETTING_OFF
    while simulation.now < until:
        simulation.step()
    return simulation


def _moving(simulation: Simulation) -> set[str]:
    return {name for name, robot in simulation.field.robots.items() if robot.body.motion.velocity}


def _leg(fleet: Fleet, name: str) -> tuple[int, bool] | None:
    task = fleet.first_task(name)
    return task.leg if task else None


def _is_bound_for_its_stop(fleet: Fleet, name: str) -> bool:
    """Or it has none."""
    task, route = fleet.first_task(name), fleet.schedule.route(name)
    return task is None or (route is not None and route.last_point == task.stop.point)


def _squares_ahead(simulation: Simulation) -> list[shapely.Polygon]:
    """One on each route that has room for it."""
    schedule, r = simulation.fleet.schedule, simulation.fleet.schedule.largest_radius
    places = [robot.body.point for robot in simulation.field.robots.values()]
    places += [place for robot in simulation.scenario.robots for place in (robot.start.point, robot.final)]
    taken = np.array([*places, *(route.last_point for route in schedule.routes.values())])
    middles = [route.at(schedule.progress(name) + AHEAD * r) for name, route in schedule.routes.items()]
    free = [middle for middle in middles if np.abs(taken - middle).min() >= OUT_OF_IT * r]
    return [shapely.Point(middle.real, middle.imag).buffer(SIDE * r / 2, cap_style="square") for middle in free]


def _led_through(simulation: Simulation, square: shapely.Polygon, among: set[str] | None = None) -> set[str]:
    schedule, found = simulation.fleet.schedule, set()
    for name in schedule.routes if among is None else among:
        within = (1 - VERIFIER_SLACK * 2) * simulation.fleet.models[name].wall_radius
        if schedule.remaining(name) > NEGLIGIBLE_DRIVE and schedule.routes[name].may_enter(square.bounds, within):
            path = schedule.path_ahead(name)
            found |= {name} if square.distance(shapely.linestrings(path.real, path.imag)) < within else set()
    return found
