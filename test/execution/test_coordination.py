"""Several robots on tracks made by hand: who goes when, and what happens when a plan or a process changes."""

from dataclasses import replace

import numpy as np
import pytest
from support.instances import floor_of
from support.rig import MODEL, Rig, track

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.amendment import amendment_for
from mrmp_ra_ros.execution.coordinator import Coordinator
from mrmp_ra_ros.execution.schedule import Schedule
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.turns import plan_turns
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.sim.faults import Faults

APART = 2 * MODEL.radius + MODEL.margin


def crossing(**options):
    """`first` crosses the origin 2 s before `second`, and `far` meets neither."""
    tracks = {"first": track(-3, 3), "second": track(-3j, 3j, start=2), "far": track(-3 + 9j, 3 + 9j)}
    return Rig(tracks, **options)


def assert_home(rig):
    for name, goal in {"first": 3, "second": 3j, "far": 3 + 9j}.items():
        assert abs(rig.at(name) - goal) < MODEL.margin / 2


def redirect(rig, forecast, name, *points):
    kept = forecast.tracks[name].until(forecast.start_time)
    onward = track(kept.end, *points, start=forecast.start_time)
    return rig.schedule.commit(amendment_for(forecast, {name: kept.then(onward)}))


def test_a_late_robot_holds_up_only_those_that_it_meets():
    rig = crossing()
    rig.robots["first"].is_frozen = True
    rig.run(30)
    assert rig.schedule.finished("far")
    assert -1.6 < rig.at("second").imag < -MODEL.radius * 2
    assert rig.report("second").waits_for == "first"
    assert rig.schedule.blockers() == {"first"}
    assert rig.report("first").stalled > 29
    assert rig.report("second").stalled < 0.2
    rig.robots["first"].is_frozen = False
    rig.finish()
    assert_home(rig)


def test_robots_that_pass_at_the_planned_distance_never_wait():
    gap = 2j * MODEL.planning_radius
    assert not len(Rig({"a": track(0, 5), "b": track(5 + gap, gap)}).schedule.revision().edit.waits.gate)


def test_a_clearance_reaches_no_further_than_braking_and_a_second():
    rig = crossing()
    rig.run(2)
    marks = rig.robots["far"].follower.clearance.course.marks
    assert 0.5 < marks[-1] - marks[0] < 0.7


def test_sequential_turns_stay_apart_even_if_their_paths_never_meet():
    tracks = {"a": track(0, 2), "b": track(5j, 2 + 5j, start=4), "c": track(9j, 2 + 9j, start=8)}
    rig = Rig(tracks, mode="sequential")
    rig.robots["a"].is_frozen = True
    rig.run(10)
    rig.schedule.remove("b")
    del rig.robots["b"]
    rig.run(10)
    assert rig.at("c") == 9j
    rig.robots["a"].is_frozen = False
    rig.run_until(lambda: rig.speed("c") > 0)
    assert abs(rig.at("a") - 2) < MODEL.margin / 2


def test_sequential_turns_keep_their_order_when_one_between_them_is_stuck():
    tracks = {"a": track(0, 4), "b": track(5j, 2 + 5j, start=8), "c": track(9j, 2 + 9j, start=12)}
    rig = Rig(tracks, mode="sequential")
    forecast = rig.schedule.forecast(0.0, stuck=["b"])
    assert forecast.tracks["c"].active[0][0] == pytest.approx(forecast.tracks["a"].arrival)
    rig.schedule.commit(amendment_for(forecast, {}))
    rig.run_until(lambda: rig.speed("c") > 0)
    assert abs(rig.at("a") - 4) < MODEL.margin / 2


def test_nothing_is_cleared_until_every_listed_robot_has_a_place():
    rig = crossing()
    rig.schedule.add("new", MODEL)
    rig.run(5)
    assert rig.schedule.awaited == {"new"}
    assert rig.at("far") == -3 + 9j
    rig.schedule.remove("new")
    rig.finish()
    assert_home(rig)


def test_a_paused_robot_gives_up_its_clearance_only_once_it_is_seen_standing():
    rig = crossing(faults=Faults(delay=(0.2, 0.2)))
    rig.run_until(lambda: rig.speed("far") == MODEL.max_speed)
    rig.paused = {"far"}
    while rig.speed("far"):
        assert rig.report("far").cleared >= rig.at("far").real + 3 - 0.2  # the report is 0.4 s old
        assert rig.report("far").cleared > rig.report("far").progress
        rig.step()
    rig.run(1)
    assert rig.report("far").cleared == rig.report("far").progress
    rig.paused = set()
    rig.finish()
    assert_home(rig)


def test_a_robot_that_is_removed_brakes_at_once():
    rig = crossing()
    rig.run(3)
    rig.schedule.remove("far")
    rig.run(0.6)
    assert rig.speed("far") == 0
    rig.run(1)
    assert [clearance.robot for clearance in rig.field.coordinator.step(rig.now)] == ["first", "second"]


def test_a_new_turn_is_joined_on_without_slowing_down():
    rig = Rig({"a": track(0, 3)})
    rig.run(2)
    assert redirect(rig, rig.schedule.forecast(rig.now), "a", 6)
    while rig.at("a").real < 5.5:
        assert rig.speed("a") == pytest.approx(MODEL.max_speed)
        rig.step()


def test_a_plan_that_comes_too_late_is_rejected_and_the_next_gets_more_time():
    rig = crossing()
    rig.run(1)
    late = rig.schedule.forecast(rig.now)
    rig.field.reports.is_cut = True  # so the planner cannot know how late it is
    rig.run(2)
    assert redirect(rig, late, "far", 12j)
    assert rig.schedule.destination("far").point == 12j
    rig.field.reports.is_cut = False
    rig.run(0.5)
    assert rig.schedule.destination("far").point == 3 + 9j
    assert rig.schedule.acknowledged
    assert rig.schedule.lead() > late.lead + 0.2
    rig.finish()
    assert_home(rig)


def test_a_plan_that_is_known_to_be_too_late_is_not_even_sent():
    rig = crossing()
    rig.run(1)
    late, sent = rig.schedule.forecast(rig.now), rig.schedule.revision()
    rig.run(2)
    assert not redirect(rig, late, "far", 12j)
    assert rig.schedule.revision() is sent
    assert rig.schedule.lead() > late.lead + 0.2


@pytest.mark.parametrize("is_deaf", [True, False])
def test_a_late_plan_may_not_put_a_robot_ahead_of_one_that_is_cleared(is_deaf):
    rig = Rig({"a": track(-3, 3), "b": track(-0.5j)})
    rig.run(0.5)
    late = rig.schedule.forecast(rig.now)
    rig.field.reports.is_cut = is_deaf
    rig.run_until(lambda: rig.at("a").real > -0.8)
    assert redirect(rig, late, "b", 2j) == is_deaf
    rig.field.reports.is_cut = False
    rig.finish()
    assert rig.at("b") == -0.5j


@pytest.mark.parametrize(("place", "is_in_the_way"), [(20j, False), (12j, True)])
def test_a_plan_outlasts_a_robot_that_joins_meanwhile_and_is_barred_by_it_if_need_be(place, is_in_the_way):
    rig = crossing()
    forecast = rig.schedule.forecast(0.0)
    rig.schedule.add("new", MODEL)
    rig.schedule.place("new", Pose(place))
    rig.field.add_robot("new", Pose(place), MODEL)
    rig.trail["new"], rig.motions["new"] = [], []
    assert redirect(rig, forecast, "far", 9j, 14j)
    rig.run(30)
    assert rig.schedule.finished("far") != is_in_the_way
    assert rig.schedule.obstructions() == ({"new"} if is_in_the_way else set())


def test_a_plan_is_out_of_date_once_its_own_robot_has_been_placed():
    rig = crossing()
    forecast = rig.schedule.forecast(0.0)
    rig.schedule.place("far", Pose(20j))
    assert not redirect(rig, forecast, "far", 12j)
    assert rig.schedule.destination("far").point == 20j


def test_a_stuck_robot_becomes_an_obstacle_and_frees_the_rest_of_its_route():
    rig = crossing()
    rig.robots["first"].is_frozen = True
    rig.run(10)
    forecast = rig.schedule.forecast(rig.now, stuck=["first"])
    held = forecast.obstacles["first"]
    assert (held[0], held[-1].real) == (pytest.approx(-3, abs=0.02), pytest.approx(-3 + rig.report("first").cleared))
    assert np.abs(np.diff(held)).max() <= MODEL.margin
    assert forecast.tracks["second"].at(forecast.start_time) == pytest.approx(rig.at("second"), abs=0.02)
    rig.schedule.commit(amendment_for(forecast, {}))
    rig.run_until(lambda: rig.schedule.finished("second"))
    assert rig.schedule.destination("first").point == pytest.approx(held[-1])


def test_a_route_through_a_stuck_robot_stays_barred_if_the_planner_leaves_it():
    rig = crossing()
    rig.run_until(lambda: rig.at("first").real > -0.5)
    rig.paused = {"first"}
    rig.run(2)
    rig.schedule.commit(amendment_for(rig.schedule.forecast(rig.now, stuck=["first"]), {}))
    rig.run(20)
    assert rig.schedule.obstructions() == {"first"}
    assert rig.report("second").waits_for == "first"


def test_a_robot_that_is_pushed_onto_another_route_stops_the_robot_on_it():
    rig = Rig({"a": track(0, 5), "idle": track(2 + 1j)})
    rig.run_until(lambda: rig.at("a").real > 1.1)
    rig.robots["idle"].body.point = 2 + 0j
    rig.run(10)
    assert APART - MODEL.margin / 2 < abs(rig.at("a") - 2) < 1
    assert rig.schedule.destination("idle").point == pytest.approx(2, abs=1e-3)
    assert rig.schedule.forecast(rig.now).stuck == {"idle"}


@pytest.mark.parametrize("placed_by", ["its follower", "a start"])
@pytest.mark.parametrize("delay", [0.0, 0.1, 0.3])
def test_a_robot_that_is_put_into_a_clearance_is_not_placed_until_that_is_given_up(delay, placed_by):
    rig = Rig({"a": track(0, 5), "idle": track(0.7 + 1j)}, faults=Faults(delay=(delay, delay)))
    late = rig.robots["a"]
    late.is_frozen = True
    rig.run(3)
    late.states.is_cut = True  # so it cannot acknowledge a withdrawal
    rig.robots["idle"].body.point = 0.7 + 0j
    if placed_by == "a start":
        rig.schedule.place("idle", Pose(0.7 + 0j))
    rig.run(4)
    late.states.is_cut = False
    late.is_frozen = False
    rig.run(10)
    assert abs(rig.at("a") - 0.7) > APART
    assert rig.schedule.destination("idle").point == pytest.approx(0.7, abs=1e-3)


def test_a_robot_that_drove_blind_beyond_a_route_that_was_cut_short_is_kept_clear_of():
    rig = Rig({"blind": track(0, 3), "other": track(0.9 - 0.6j, 0.9 + 2j, start=6)})
    rig.run_until(lambda: rig.at("blind").real > 0.25)
    rig.robots["blind"].sensors.is_blind = True
    rig.run(2)
    rig.field.restart_coordinator()  # which forgets how far it was cleared
    rig.run(2)
    rig.schedule.commit(amendment_for(rig.schedule.forecast(rig.now, stuck=["blind"]), {}))
    rig.run(1)
    assert rig.schedule.destination("blind").point.real < rig.at("blind").real - 0.2
    rig.robots["blind"].sensors.is_blind = False
    for _ in range(200):
        rig.step()
        course = rig.robots["other"].follower.clearance.course
        assert course is None or course.points[-1].imag < -0.2
    assert rig.schedule.destination("blind").point == pytest.approx(rig.at("blind"), abs=1e-3)


@pytest.mark.parametrize("at", [1.0, 5.5, 7.0])
def test_a_restarted_coordinator_sees_the_robots_standing_and_then_carries_on(at):
    rig = crossing(faults=Faults(delay=(0.05, 0.3)))
    rig.run(at)
    rig.field.restart_coordinator()
    rig.run_until(lambda: not any(map(rig.speed, rig.robots)), seconds=2.5)
    rig.finish()
    assert_home(rig)


def test_a_restarted_planner_stops_the_robots_and_learns_where_they_are():
    rig = crossing()
    rig.run(4)
    rig.schedule = Schedule(session=2)
    for name in rig.robots:
        rig.schedule.add(name, MODEL)
    rig.finish(3)
    for name in rig.robots:
        assert rig.schedule.destination(name).point == pytest.approx(rig.at(name), abs=1e-3)


def test_the_coordinator_refuses_a_margin_too_small_to_drive_with():
    coordinator = Coordinator()
    with pytest.raises(InputError, match="too small to drive with"):
        coordinator.on_revision(replace(crossing().schedule.revision(), models={"a": replace(MODEL, margin=0.001)}))
    assert coordinator.step(0.0) == []


@pytest.mark.parametrize("lean", np.linspace(-0.3, 0.3, 31))
def test_the_planner_reroutes_every_route_that_a_robot_too_near_it_bars(lean):
    schedule, workspace = Schedule(), Workspace.of(floor_of((-5, -5, 5, 5)))
    for name, place in (("mover", 0j), ("placed", 4j)):
        schedule.add(name, MODEL)
        schedule.place(name, Pose(place))
    way = Track(np.array([0.0, 9.0]), np.array([0, 3 * np.exp(1j * lean)]))
    schedule.commit(amendment_for(schedule.forecast(0.0), {"mover": way}))
    schedule.place("placed", Pose(0.42j))
    assert bool(schedule.obstructions()) == (lean > 0.09)

    forecast = schedule.forecast(0.0)
    options = {"start_time": forecast.start_time, "obstacles": forecast.obstacles, "fixed": forecast.stuck}
    schedule.commit(
        amendment_for(forecast, plan_turns(workspace, schedule.models, forecast.tracks, {}, **options).tracks)
    )
    assert not schedule.obstructions() and schedule.destination("mover").point == pytest.approx(way.end)
