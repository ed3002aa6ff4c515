"""From a scenario to a verified plan."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from mrmp_ra_ros.errors import CheckError, InputError
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.model.plan import Plan
from mrmp_ra_ros.model.scenario import MODES, ORDERS, Scenario
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.model.verify import find_faults
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.packed import is_packed, plan_packed
from mrmp_ra_ros.planning.paper.ordering import order_of_turns
from mrmp_ra_ros.planning.timeline import Timeline
from mrmp_ra_ros.planning.traffic import WAITING
from mrmp_ra_ros.planning.turns import complete

SPARE_TURNS = 40  # what a small fleet may spend on other orders: there, one bad encounter weighs much
GOOD_ENOUGH = 1.03  # of the cost if no robot met another


def plan_scenario(
    scenario: Scenario,
    mode: str = "concurrent",
    order: str = "best",
    on_progress: Callable[[int, int], None] | None = None,
) -> Plan:
    """Bring every robot to its goal. Raises `InputError` or `NoPlanError`."""
    for key, value, choices in (("mode", mode, MODES), ("order", order, ORDERS)):
        if value not in choices:
            raise InputError(f"{key} must be {' or '.join(choices)}, not {value!r}")
    if not scenario.robots:
        return Plan({}, 0.0, guaranteed=True)
    scenario.check_places(scenario.model.planning_radius)

    admitted, guaranteed = _admit(scenario, mode, on_progress)
    lower_bound = sum(path.length for name in admitted.waiting if (path := admitted.path(name)))
    tracks = plan_packed(admitted) if is_packed(admitted) else _best_of_orders(scenario, admitted, order, lower_bound)
    plan = Plan(tracks, lower_bound, guaranteed)
    if faults := find_faults(scenario, plan):
        raise CheckError(faults)
    return plan


def _best_of_orders(scenario: Scenario, admitted: Batch, order: str, lower_bound: float) -> dict[str, Track]:
    best = admitted
    for names in () if admitted.refusals else _orders(admitted, order):
        batch = replace(admitted, timeline=_at_rest(scenario), goals=dict(admitted.goals), refusals={})
        complete(batch, names)
        best = batch if best is admitted or _cost(batch) < _cost(best) else best
        if _cost(best) <= GOOD_ENOUGH * (1 + WAITING) * lower_bound:
            break
    if best.refusals:
        raise max(best.refusals.values(), key=lambda refusal: refusal.impossible)
    return best.timeline.tracks


def _admit(scenario: Scenario, mode: str, on_progress: Callable[[int, int], None] | None) -> tuple[Batch, bool]:
    """The robots that have to move, waiting for their turns; and whether the paper's assumption holds."""
    robots, r = scenario.robots, scenario.model.planning_radius
    goals = {robot.name: robot.final for robot in robots if robot.final != robot.start.point}
    positions = np.array([*(robot.start.point for robot in robots), *goals.values()])
    centres = revolving_centres(scenario.floor, r, positions)
    pinned = {robot.name for robot in robots if robot.pinned}
    guaranteed = not pinned and not np.isnan(centres).any()

    batch = Batch(Roadmap(scenario.floor, r), scenario.floor, _at_rest(scenario), mode, pinned, on_progress=on_progress)
    if guaranteed:
        batch.centres = dict(zip(positions.tolist(), centres.tolist(), strict=True))
    batch.admit(goals)
    return batch, guaranteed


def _at_rest(scenario: Scenario) -> Timeline:
    tracks = {robot.name: Track.resting(robot.start.point) for robot in scenario.robots}
    return Timeline(tracks, 0.0, scenario.model.planning_radius, scenario.model.max_speed)


def _orders(batch: Batch, order: str) -> Iterator[list[str]]:
    first = order_of_turns(batch, order)
    yield first
    if batch.mode == "concurrent" and 2 <= len(first) <= SPARE_TURNS // 2:
        rng = np.random.default_rng(0)
        shuffled = [rng.permutation(first).tolist() for _ in range(SPARE_TURNS // len(first) - 1)]
        distinct = dict.fromkeys(map(tuple, [first, first[::-1], *shuffled]))
        yield from map(list, list(distinct)[1:])


def _cost(batch: Batch) -> float:
    tracks, speed = batch.timeline.tracks.values(), batch.timeline.speed
    return np.inf if batch.refusals else sum(track.length + WAITING * speed * track.arrival for track in tracks)
