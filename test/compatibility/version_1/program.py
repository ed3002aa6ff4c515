"""A user's program for release 0.1.0. It uses every public name that needs no ROS, and must never be edited."""

import subprocess
import sys
import warnings
from pathlib import Path

import mrmp_ra_ros as mrmp

scenario_file, folder = Path(__file__).with_name("scenario.yaml"), Path(sys.argv[1])
warnings.simplefilter("error", mrmp.InputWarning)
scenario = mrmp.load_scenario(scenario_file)
assert isinstance(scenario, mrmp.Scenario)

for mode, order in (("concurrent", "best"), ("sequential", "best"), ("sequential", "given")):
    plan = mrmp.plan(scenario, mode=mode, order=order)
    assert isinstance(plan, mrmp.Plan) and not plan.guaranteed
    assert plan.lower_bound <= plan.total_distance * 1.001 and plan.makespan > 0
    track = plan.tracks["ada"]
    assert isinstance(track, mrmp.Track) and len(track.t) == len(track.points) and track.active
    assert track.at(0.0) == 1 + 3j and track.at(track.arrival) == 9 + 3j and track.length > 8
    mrmp.save(plan, folder / "plan.json")
    mrmp.verify(scenario, mrmp.load_plan(folder / "plan.json"))

run = mrmp.simulate(scenario, mode="concurrent", stall=0.1, seed=1)
assert isinstance(run, mrmp.Run) and not run.failures and run.total_distance > 0 and run.makespan > 0
assert [outcome.robot for outcome in run.goals] == ["ada", "bob"]
delivery = run.tasks[1]
assert isinstance(delivery, mrmp.TaskOutcome) and delivery.state == "done" and not delivery.reason
assert delivery.picked_up < delivery.arrived
mrmp.verify(scenario, run)
mrmp.save(run, folder / "run.json")

corridor = {
    "map": {"boundary": [(0, 0), (8, 0), (8, 0.6), (0, 0.6)]},
    "robot": {"radius": 0.25, "margin": 0, "max_speed": 1},
    "robots": [{"name": "a", "start": (1, 0.3), "goal": (7, 0.3)}, {"name": "b", "start": (4, 0.3), "pinned": True}],
}
errors = []
for mistake in (
    lambda: mrmp.plan(mrmp.load_scenario(corridor)),
    lambda: mrmp.verify(mrmp.load_scenario(corridor), plan),
    lambda: mrmp.load_scenario({}),
):
    try:
        mistake()
    except mrmp.MrmpError as error:
        errors.append(error)
refusal, breach, _ = errors
assert list(map(type, errors)) == [mrmp.NoPlanError, mrmp.CheckError, mrmp.InputError]
assert (refusal.robot, refusal.place, refusal.blockers, refusal.impossible) == ("a", (4, 0.3), ("b",), True)
assert breach.faults

for command in (
    ["plan", scenario_file, "--out", "plan.json", "--mode", "sequential", "--order", "given", "--json"],
    ["check", scenario_file, "plan.json", "--json"],
    ["simulate", scenario_file, "--out", "run.json", "--stall", "0.1", "--seed", "2"],
    ["show", scenario_file, "run.json", "--out", "replay.html"],
):
    subprocess.run([sys.executable, "-m", "mrmp_ra_ros", *command], cwd=folder, check=True)
