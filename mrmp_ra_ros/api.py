"""The functions that `mrmp_ra_ros` exports. Each raises only kinds of `MrmpError`."""

from collections.abc import Mapping
from typing import Any

from mrmp_ra_ros.errors import CheckError
from mrmp_ra_ros.files.disk import FileName
from mrmp_ra_ros.files.plans import read_plan, write_plan
from mrmp_ra_ros.files.runs import write_run
from mrmp_ra_ros.files.scenario import read_scenario, scenario_of_mapping
from mrmp_ra_ros.model.charge_faults import charge_faults
from mrmp_ra_ros.model.plan import Plan
from mrmp_ra_ros.model.run import Run
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.model.verify import find_faults, motion_faults
from mrmp_ra_ros.planning.planner import plan_scenario
from mrmp_ra_ros.tolerances import VERIFIER_SLACK


def load_scenario(source: FileName | Mapping[str, Any]) -> Scenario:
    """Read a scenario file, or a mapping with the same keys. Raises `InputError`."""
    return scenario_of_mapping(source) if isinstance(source, Mapping) else read_scenario(source)


def load_plan(path: FileName) -> Plan:
    """Read a plan file, without verifying it. Raises `InputError`."""
    return read_plan(path)


def plan(scenario: Scenario, *, mode: str = "concurrent", order: str = "best") -> Plan:
    """A verified plan that brings every robot to its goal. Raises `InputError` or `NoPlanError`.

    `mode` is concurrent or sequential. In sequential mode, `order` is best or given.
    """
    return plan_scenario(scenario, mode, order)


def verify(scenario: Scenario, motion: Plan | Run) -> None:
    """Raise `CheckError` unless a plan or a run keeps the rules at every instant.

    A run is held to its starts, the speed limits, the zones, the robots' bare radii and their batteries.
    Its `failures` say what was not done.
    """
    faults = _run_faults(scenario, motion) if isinstance(motion, Run) else find_faults(scenario, motion)
    if faults:
        raise CheckError(faults)


def simulate(
    scenario: Scenario,
    *,
    mode: str = "concurrent",
    stall: float = 0.0,
    seed: int = 0,
    lag: float = 0.0,
    pose_error: float = 0.0,
    planning_time: bool = False,
) -> Run:
    """Drive the goals and tasks on simulated time until all have ended and the robots have parked. Raises `InputError`.

    Each robot is stopped at random for the share `stall` of the time. It obeys after `lag` seconds, and its
    localisation errs by up to `pose_error` metres. A task that fails is in `Run.failures`.
    With `planning_time`, the robots drive on for the CPU time that each plan takes, so no two runs are the same.
    """
    from mrmp_ra_ros.sim import simulation  # planning alone need not load the fleet

    return simulation.simulate(
        scenario, mode=mode, stall=stall, seed=seed, lag=lag, pose_error=pose_error, planning_time=planning_time
    )


def save(motion: Plan | Run, path: FileName) -> None:
    """Write a plan or a run as JSON. Raises `InputError`, and an existing file then stays as it was."""
    if isinstance(motion, Run):
        write_run(path, motion)
    else:
        write_plan(path, motion)


def _run_faults(scenario: Scenario, run: Run) -> list[str]:
    if odd := {robot.name for robot in scenario.robots} ^ set(run.tracks):
        return [f"{name} is not in both the scenario and the run" for name in sorted(odd)]
    misplaced = [
        f"{robot.name} does not begin at its start"
        for robot in scenario.robots
        if abs(run.tracks[robot.name].points[0] - robot.start.point)
        > VERIFIER_SLACK * scenario.models[robot.name].radius
    ]
    in_motion = motion_faults(scenario.floor, run.tracks, scenario.models, scenario.site, driven=True)
    return misplaced + in_motion + charge_faults(scenario, run.tracks)
