"""From a scenario to a verified plan."""

from collections.abc import Callable

import numpy as np

from mrmp_ra_ros.errors import CheckError, InputError
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.model.plan import Plan
from mrmp_ra_ros.model.robots import area_size
from mrmp_ra_ros.model.scenario import MODES, ORDERS, Scenario
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.model.verify import goal_faults
from mrmp_ra_ros.planning.turns import plan_turns
from mrmp_ra_ros.planning.workspace import Workspace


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
    scenario.check_places()

    workspace, models = Workspace.of(scenario.floor, scenario.site), scenario.models
    tracks = {robot.name: Track.resting(robot.start.point) for robot in scenario.robots}
    goals = {robot.name: robot.final for robot in scenario.robots if robot.final != robot.start.point}
    pinned = {robot.name for robot in scenario.robots if robot.pinned}
    places = [*(track.end for track in tracks.values()), *goals.values()]
    centres = {} if pinned else _centres_of_all(workspace, scenario, places)
    outcome = plan_turns(
        workspace, models, tracks, goals, mode=mode, order=order, fixed=pinned, centres=centres, on_progress=on_progress
    )
    if outcome.refusals:
        raise max(outcome.refusals.values(), key=lambda refusal: refusal.impossible)

    # A robot that begins in a closed zone has its shortest path among the bare walls.
    leaving = [name for name in goals if name not in outcome.shortest]
    ways_out = [workspace.bare.shortest_path(models[name], tracks[name].end, goals[name]) for name in leaving]
    lower_bound = sum(outcome.shortest.values()) + sum(path.length for path in ways_out if path)
    plan = Plan(tracks | outcome.tracks, lower_bound, guaranteed=bool(centres) and not scenario.site.has_one_way)
    if faults := goal_faults(scenario, plan):
        raise CheckError(faults)
    return plan


def _centres_of_all(workspace: Workspace, scenario: Scenario, places: list[complex]) -> dict[complex, complex]:
    """The centre of each place's revolving area, or nothing unless the paper's assumption holds for all."""
    centres = revolving_centres(workspace.floor, *area_size(scenario.models.values()), np.array(places))
    return {} if np.isnan(centres).any() else dict(zip(places, centres.tolist(), strict=True))
