"""Routes that wheels can follow."""

from itertools import product

import numpy as np
import pytest
from support.rig import MODEL, Rig, track
from support.shift import HALL, floor_of

from mrmp_ra_ros.execution.amendment import amendment_for
from mrmp_ra_ros.execution.ironing import SMALLEST_FEATURE, ironed
from mrmp_ra_ros.execution.messages import Command
from mrmp_ra_ros.geometry.plane import arc
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.turns import plan_turns
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.robot import steering
from mrmp_ra_ros.robot.follower import PERIOD
from mrmp_ra_ros.sim.faults import Faults

OPEN = Workspace.of(HALL)
MODELS = [
    MODEL,
    RobotModel(0.2, 0.05, 1.0, "holonomic", max_acceleration=2.0),
    RobotModel(0.2, 0.02, 1.0),
    RobotModel(0.3, 0.2, 1.5, max_acceleration=0.5, max_turn_rate=1.0),
]


def corners(path):
    return path[np.append(True, np.abs(np.diff(path)) > 1e-9)].tolist()


def scribble(rng, margin):
    """A few tiny steps in any directions, mostly between two long ones."""
    size = rng.choice([0.1, 0.15, 0.2, 0.25, 0.3, 0.6]) * margin
    lengths = [0.5] * (rng.random() < 0.8) + [*size * rng.uniform(0.5, 1.2, rng.integers(1, 7))]
    lengths += [0.5] * (rng.random() < 0.75)
    return 5 + 3j + np.append(0, np.cumsum(lengths * np.exp(2j * np.pi * rng.random(len(lengths)))))


@pytest.mark.parametrize(
    ("path", "left"),
    [
        ([1 + 1j, 2 + 1j, 1.99 + 1j, 2.5 + 2j], [1 + 1j, 2 + 1j, 2.5 + 2j]),
        ([1 + 1j, 2 + 1j, 2 + 1.01j, 3 + 1.01j], [1 + 1j, 2 + 1j, 3 + 1.01j]),
        ([1 + 1j, 1 + 1.01j, 1 + 1.01j, 1 + 1j], [1 + 1j]),
        ([1 + 1j, 0.99 + 1j, 2 + 1j], [1 + 1j, 2 + 1j]),
        ([1 + 1j, 2.01 + 1j, 2 + 1j], [1 + 1j, 2 + 1j]),
    ],
    ids=["hairpin", "jog", "push", "false start", "overshoot"],
)
def test_a_feature_of_a_centimetre_is_ironed_out(path, left):
    assert corners(ironed(np.array(path), MODEL, OPEN)) == left


def test_arcs_and_features_that_can_be_tracked_stay():
    for path in (arc(5 + 3j, 0.1, 0, 3), np.array([1 + 1j, 2 + 1j, 2 + 1.05j, 3 + 1j])):
        assert ironed(path, MODEL, OPEN).tolist() == path.tolist()


def test_ironing_keeps_the_ends_the_walls_and_a_quarter_of_the_margin():
    changed, size = 0, SMALLEST_FEATURE * MODEL.margin
    for seed in range(300):
        path = scribble(np.random.default_rng(seed), MODEL.margin)
        post = path[1] + (MODEL.wall_radius + 0.01) * np.exp(1j * seed)
        workspace = Workspace.of(
            floor_of((0, 0, 10, 6), blocks=[(post.real, post.imag, post.real + 1e-3, post.imag + 1e-3)])
        )
        smooth = ironed(path, MODEL, workspace)
        assert (smooth[0], smooth[-1]) == (path[0], path[-1]) and np.abs(smooth - path).max() < size
        assert workspace.closes(MODEL, path) or not workspace.closes(MODEL, smooth)
        changed += smooth.tolist() != path.tolist()
    assert changed > 100


def test_a_committed_route_is_ironed():
    schedule = Rig({"a": Track.resting(1 + 1j)}).schedule
    schedule.commit(
        amendment_for(schedule.forecast(0.0), {"a": track(1 + 1j, 2 + 1j, 1.99 + 1j, 2.5 + 2j)}, workspace=OPEN)
    )
    assert schedule.revision().routes["a"].points.tolist() == [1 + 1j, 2 + 1j, 2.5 + 2j]


@pytest.mark.parametrize("model", MODELS)
def test_a_follower_gets_through_whatever_is_left(model):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        path = scribble(rng, model.margin)
        faults = (Faults(), Faults(noise=model.margin / 10), Faults(lag=0.1))[seed % 3]
        rig = Rig({"a": track(*path, speed=model.max_speed)}, model, faults, seed, facing=rng.uniform(-3, 3))
        rig.finish(seconds=60)
        assert abs(rig.at("a") - path[-1]) <= model.margin / 2, seed


@pytest.mark.parametrize("model", [model for model in MODELS if model.drive == "differential"])
@pytest.mark.parametrize("steps_late", range(4))
@pytest.mark.parametrize(
    "steer",
    [
        lambda model, last, heading: steering.face(model, last, heading, np.pi, PERIOD),
        lambda model, last, heading: steering.drive(model, last, -np.exp(-1j * heading), 0.0, PERIOD),
    ],
    ids=["to a heading", "to drive on"],
)
def test_a_late_robot_that_has_to_face_about_keeps_to_one_direction_of_turning(steer, steps_late, model):
    for heading, side in product(np.linspace(-0.6, 0.6, 49), (-1, 1)):
        commands = [Command(0j, side * model.max_turn_rate)] * (1 + steps_late)
        for obeyed in range(1, 11):
            commands.append(steer(model, commands[-1], heading))
            heading += commands[obeyed].turn_rate * PERIOD
        assert np.count_nonzero(np.diff(np.sign([command.turn_rate for command in commands]))) <= 1


@pytest.mark.parametrize("margin", [0.03, 0.07])
def test_a_robot_that_was_held_at_an_angle_to_its_path_does_not_swing_off_it(margin):
    model = RobotModel(0.2, margin, 1.0, max_acceleration=2.0, max_turn_rate=4.0)
    straight = track(1 + 1j, 3 + 1j, speed=model.max_speed)
    for facing in np.linspace(0.1, 0.8, 8):
        rig = Rig({"a": straight}, model, facing=facing)
        rig.robots["a"].is_frozen = True
        rig.run(2)  # while its commands get ever faster
        rig.robots["a"].is_frozen = False
        rig.finish()
        assert rig.deviation("a", straight) < margin / 2, facing


@pytest.mark.parametrize("lag", [0.05, 0.1])
def test_a_late_robot_steps_aside_and_back_again_and_again(lag):
    model = RobotModel(0.24, 0.14, 1.1)
    for seed in range(30):
        rng = np.random.default_rng(seed)
        aside = rng.uniform(0.1, 0.4) + rng.uniform(0, 0.002, 6) * np.exp(2j * np.pi * rng.random(6))
        path = 5 + 3j + np.stack([np.zeros(6), aside], axis=1).ravel()
        Rig({"a": track(*path, speed=model.max_speed)}, model, Faults(lag=lag), facing=rng.uniform(-3, 3)).finish(60)


@pytest.mark.parametrize("width", [1.0, 1.2, 4.0], ids=["just two wide", "narrow", "open"])
@pytest.mark.parametrize("aside", [0.0, 0.1, 0.24, 0.49])
def test_in_a_running_fleet_a_push_is_one_step_aside_and_one_back(width, aside):
    parked = 5 + 1j * min(width / 2 + aside, width - MODEL.planning_radius)
    tracks = {"mover": Track.resting(1 + 0.5j * width), "parked": Track.resting(parked)}
    workspace, goals = Workspace.of(floor_of((0, 0, 10, width))), {"mover": 9 + 0.5j * width}
    outcome = plan_turns(workspace, dict.fromkeys(tracks, MODEL), tracks, goals, mode="sequential", displace=True)
    steps = np.abs(np.diff(corners((tracks | outcome.tracks)["parked"].points)))
    assert not outcome.refusals and len(steps) in (0, 2)
    assert (steps > SMALLEST_FEATURE * MODEL.margin).all()
