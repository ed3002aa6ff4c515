"""What goes wrong with the robots that people own: second nodes, AMCL, clocks, bursts and slow bases."""

from dataclasses import replace

import pytest
from support.halls import box
from support.rig import MODEL
from support.trips import Trial

from mrmp_ra_ros.execution.coordinator import Coordinator
from mrmp_ra_ros.execution.messages import STOP
from mrmp_ra_ros.execution.revisions import Revisions
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.scenario import ScriptedTask
from mrmp_ra_ros.robot.follower import Follower
from mrmp_ra_ros.sim.faults import Faults

HALL = Floor.from_rings(box(-4 - 4j, 4 + 4j))
SLALOM = Floor.from_rings(box(0j, 16 + 4j), [box(4 - 1j, 4.5 + 2j), box(8 + 2j, 8.5 + 5j), box(12 - 1j, 12.5 + 2j)])
CROSSING = {"first": (-2, 3), "second": (-3j, 3j)}
TURTLEBOT = RobotModel(radius=0.22, margin=0.3, max_speed=0.5, pose_error=0.15)
AMCL = Faults.of_robots(stall=0.0, lag=0.25, pose_error=0.15)


def test_a_second_follower_is_warned_of_and_the_first_is_heard_again():
    trial = Trial(HALL, CROSSING)
    trial.wait(2)
    second, faults = Follower("first", session=99), set()
    for _ in range(60):
        second.step(trial.now)
        trial.field.coordinator.on_state(second.state(), trial.field.now)
        trial.step()
        faults.add(trial.report("first").fault)
    assert "two followers are running for it: stop one" in faults
    assert trial.speed("first") == 0
    trial.assert_all_arrive()


def test_a_second_coordinator_is_warned_of_and_the_first_is_heard_again():
    trial = Trial(HALL, CROSSING)
    trial.wait(2)
    second, faults = Coordinator(session=99), set()
    schedule, last = trial.fleet.schedule, trial.fleet.revision()
    second.on_revision(
        Revisions(last.session, last.frame).next(schedule._commitment, schedule.progress, last.restrictions)
    )
    for _ in range(60):
        for clearance in second.step(trial.now):
            trial.robots[clearance.robot].follower.on_clearance(clearance, trial.field.now)
        trial.step()
        faults.add(trial.robots["first"].follower.fault)
    assert "two coordinators are running: stop one" in faults
    assert trial.speed("first") == trial.speed("second") == 0
    trial.assert_all_arrive()


@pytest.mark.parametrize("kind", ["pose", "transform"])
def test_a_robot_whose_amcl_dies_stops_says_why_and_goes_on_when_poses_return(kind):
    trial = Trial(HALL, {"a": (-3, 3)}, replace(AMCL, by_transform=kind == "transform"), model=TURTLEBOT)
    trial.wait(2)
    amcl, died_at = trial.robots["a"].sensors.amcl, trial.at("a")
    amcl.is_dead = True
    trial.wait(30)
    assert trial.speed("a") == 0
    assert abs(trial.at("a") - died_at) < 2.3
    assert f"it has had no {kind} for 2." in trial.fleet.status("a").message
    assert trial.script.goals["a"].state == "active"
    amcl.is_dead = False
    trial.assert_all_arrive()


def test_a_robot_whose_amcl_is_lost_stops_says_why_and_goes_on_when_it_is_sure_again():
    trial = Trial(HALL, {"a": (-3, 3)}, AMCL, model=TURTLEBOT)
    trial.wait(2)
    robot, lost_at = trial.robots["a"], trial.at("a")
    robot.sensors.amcl.is_dead = True
    robot.follower.localiser.on_pose(Pose(2j, 1.0), "map", 0.0, trial.field.now, uncertainty=5.0)
    trial.wait(10)
    assert abs(trial.at("a") - lost_at) < 0.3
    assert abs(trial.report("a").pose.point - trial.at("a")) <= AMCL.pose_error  # the wild pose is not taken
    assert "its localisation is uncertain by 5.0 m" in trial.fleet.status("a").message
    robot.sensors.amcl.is_dead = False
    trial.assert_all_arrive()


@pytest.mark.parametrize("silence", [0.0, 10.0])
@pytest.mark.parametrize("tenths", range(6))
def test_a_follower_that_restarts_on_the_move_asks_amcl_for_a_pose_and_goes_on(tenths, silence):
    trial = Trial(HALL, {"a": (-1, 1)}, AMCL, model=TURTLEBOT)
    trial.wait(2 + tenths / 10)
    trial.field.restart_follower("a")
    trial.robots["a"].sensors.is_held_up = True
    trial.wait(silence)
    trial.robots["a"].sensors.is_held_up = False
    trial.assert_all_arrive()


def test_a_robot_that_shuffles_too_little_for_amcl_to_speak_asks_and_goes_on():
    tasks = [ScriptedTask(Pose(0.2 * (k % 2) + 0j), "a") for k in range(30)]
    trial = Trial(HALL, {"a": (0, 0.2)}, Faults(drift=0.005), tasks, model=replace(MODEL, drive="holonomic"))
    trial.assert_all_arrive()
    assert trial.run().fault_stops > 0


@pytest.mark.parametrize("step", [-1.0, -0.3])
@pytest.mark.parametrize("follower", ["on the robot", "central"])
@pytest.mark.parametrize("twentieths", range(12))
def test_a_clock_that_steps_back_while_a_pose_is_under_way_does_not_shift_the_robot(twentieths, follower, step):
    quarter = MODEL.margin / 4
    trial = Trial(HALL, {"a": (-2, 2)}, Faults(noise=quarter, drift=0.005), seed=twentieths)
    robot = trial.robots["a"]
    robot.clock_offset, truth = 100.0, {}  # where it really was, by the follower's clock

    def is_over():
        if (fix := robot.follower.localiser.fix) and not robot.follower.fault:
            assert abs(fix.point - truth[fix.received]) <= 2 * quarter
        truth[trial.field.now + robot.clock_offset] = trial.at("a")
        return trial.is_over

    trial.wait_until(lambda: is_over() or trial.now >= 3 + twentieths / 20)
    if follower == "central":  # only the stamps step back
        sense = robot.sensors.sense
        robot.sensors.sense = lambda now, stamp: sense(now, stamp + step)
    else:
        robot.clock_offset += step
    trial.wait_until(is_over)
    trial.assert_all_arrive()


@pytest.mark.parametrize("seconds", [0.15, 0.2, 0.3])
@pytest.mark.parametrize("drift", [None, 0.005], ids=["in the map", "with AMCL"])
def test_odometry_that_is_stamped_on_arrival_and_comes_in_bursts_stops_nobody(drift, seconds):
    trial = Trial(HALL, CROSSING, Faults(drift=drift), model=replace(MODEL, max_speed=0.8))
    trial.wait(1)
    while not trial.is_over:
        for is_held_up, span in ((True, seconds), (False, 0.6)):
            for robot in trial.robots.values():
                robot.sensors.is_held_up = is_held_up
            trial.wait(span - 0.01)
    trial.assert_all_arrive()
    assert trial.run().fault_stops == 0


def slalom(model, faults, seed=0):
    trial = Trial(SLALOM, {"a": (1 + 1j, 15 + 1j)}, faults, [ScriptedTask(Pose(14 + 3j, -2.0), "a")], seed, model)
    trial.assert_all_arrive()
    return trial


@pytest.mark.parametrize("speed", [0.5, 2.0])
@pytest.mark.parametrize(
    ("lag", "turn_acceleration", "is_told"),
    [(0.25, 3.0, False), (0.0, 1.0, True), (0.3, 1.0, True), (0.25, 2.0, False)],
)
def test_a_late_or_slow_base_tracks_and_settles(lag, turn_acceleration, is_told, speed):
    model = RobotModel(radius=0.3, margin=0.2, max_speed=speed)
    exact = slalom(model, Faults()).run()
    told = replace(model, max_turn_acceleration=turn_acceleration) if is_told else model
    trial = slalom(told, Faults(lag=lag, turn_acceleration=turn_acceleration))
    assert trial.run().makespan < 1.6 * exact.makespan
    assert trial.run().fault_stops == 0
    trial.wait(1)
    for _ in range(100):
        trial.step()
        assert trial.robots["a"].body.motion == STOP


@pytest.mark.parametrize("speed", [0.5, 2.0])
def test_a_base_that_is_far_slower_than_its_model_is_found_out_by_its_first_stop(speed):
    run = slalom(RobotModel(radius=0.3, margin=0.2, max_speed=speed), Faults(lag=0.25, turn_acceleration=1.0)).run()
    assert run.fault_stops <= 1
    assert run.warnings == ("a: its base turns with 1.0 rad/s², not 3: set max_turn_acceleration",)


def test_amcls_ordinary_error_stops_nobody_at_a_margin_that_covers_it():
    runs = [slalom(TURTLEBOT, AMCL, seed).run() for seed in range(12)]
    assert sum(run.total_distance for run in runs) > 200
    assert [(run.fault_stops, run.warnings) for run in runs] == [(0, ())] * 12


@pytest.mark.parametrize("seed", range(3))
def test_a_margin_that_does_not_cover_amcls_error_is_warned_of(seed):
    tasks = [ScriptedTask(Pose(corner), "a") for corner in (3 + 3j, -3 + 3j, -3 - 3j, 3 - 3j)]
    trial = Trial(HALL, {"a": (-3, 3)}, AMCL, tasks, seed)
    trial.wait_until(lambda: trial.is_over)
    assert trial.run().failures == ()
    assert "a: its margin is too small for its localisation" in trial.run().warnings[0]


@pytest.mark.parametrize("seed", range(12))
def test_a_robot_that_seems_to_stand_in_a_wall_drives_out(seed):
    model = replace(TURTLEBOT, wall_margin=0.02)
    trial = Trial(HALL, {"a": (-3.755 - 3.755j, 0)}, AMCL, seed=seed, model=model)
    trial.wait_until(lambda: trial.is_over)
    assert trial.run().failures == ()
