"""From a scenario to a verified plan."""

from collections.abc import Callable

import numpy as np

from mrmp_ra_ros.errors import CheckError, InputError
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.plan import Plan
from mrmp_ra_ros.planning.scenario import MODES, ORDERS, Scenario
from mrmp_ra_ros.planning.timeline import Timeline
from mrmp_ra_ros.planning.track import Track
from mrmp_ra_ros.planning.turns import complete
from mrmp_ra_ros.planning.verify import find_faults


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
    robots, r = scenario.robots, scenario.model.planning_radius
    if not robots:
        return Plan({}, 0.0, guaranteed=True)
    scenario.check_places(r)

    goals = {robot.name: robot.final for robot in robots if robot.final != robot.start.point}
    positions = np.array([*(robot.start.point for robot in robots), *goals.values()])
    centres = revolving_centres(scenario.floor, r, positions)
    pinned = {robot.name for robot in robots if robot.pinned}
    guaranteed = not pinned and not np.isnan(centres).any()

    timeline = Timeline(
        {robot.name: Track.resting(robot.start.point) for robot in robots}, 0.0, r, scenario.model.max_speed
    )
    batch = Batch(Roadmap(scenario.floor, r), scenario.floor, timeline, mode, pinned, on_progress=on_progress)
    if guaranteed:
        batch.centres = dict(zip(positions.tolist(), centres.tolist(), strict=True))
    batch.admit(goals)
    lower_bound = sum(path.length for name in goals if (path := batch.path(name)))
    if not batch.refusals:
        complete(batch, order)
    if batch.refusals:
        raise max(batch.refusals.values(), key=lambda refusal: refusal.impossible)

    plan = Plan(timeline.tracks, lower_bound, guaranteed)
    if faults := find_faults(scenario, plan):
        raise CheckError(faults)
    return plan
