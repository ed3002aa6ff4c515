"""What a run records of each robot. It must show no deadlock that never was."""

import json

import pytest
from support.depots import depot
from support.tight_sites import tight_shift

import mrmp_ra_ros as mrmp
from mrmp_ra_ros.files.plans import read_document
from mrmp_ra_ros.files.runs import robots_of_run, write_run


def cycles(waits):
    """The times at which a chain of waits leads back to its beginning."""
    found = []
    for time in {begin for spans in waits.values() for begin, *_ in spans}:
        ahead = {name: other for name, spans in waits.items() for begin, end, other in spans if begin <= time < end}
        while leaves := [name for name, other in ahead.items() if other not in ahead]:
            ahead = {name: other for name, other in ahead.items() if name not in leaves}
        found += [time] if ahead else []
    return found


@pytest.mark.parametrize("seed", range(3))
def test_in_a_run_a_robot_stands_while_it_waits_and_no_wait_leads_back_to_it(seed):
    scenario = tight_shift(seed)
    run = mrmp.simulate(scenario, stall=0.2, seed=seed)
    waits = {name: logbook.waits_for for name, logbook in run.logbooks.items()}
    assert any(waits.values())
    assert cycles(waits) == []
    for name, spans in waits.items():
        for begin, end, _ in spans:
            assert abs(run.tracks[name].at(end) - run.tracks[name].at(begin)) < scenario.models[name].radius


@pytest.fixture(scope="module")
def run():
    robots = {"near": {"start": [2, 3]}, "far": {"start": [6, 3], "goal": [6, 4]}}
    tasks = [{"robot": "near", "pickup": "shelf", "goal": [1, 5], "id": "A-1"}, {"robot": "far", "goal": "shelf"}]
    return mrmp.simulate(mrmp.load_scenario(depot([{"name": "shelf", "at": [1, 1], "dwell": 15}], robots, tasks=tasks)))


def test_a_run_records_each_robots_tasks_loads_and_waits(run):
    near, far, delivery = run.logbooks["near"], run.logbooks["far"], run.tasks[0]
    assert [name for *_, name in near.task + far.task] == ["A-1", "its goal", "task 2"]
    assert near.load == ((pytest.approx(delivery.picked_up, abs=0.2), pytest.approx(delivery.arrived, abs=0.2), "A-1"),)
    assert (far.load, near.waits_for) == ((), ())
    begin, end, blocker = far.waits_for[0]
    assert (blocker, end) == ("near", pytest.approx(delivery.picked_up + 15, abs=0.3))
    assert abs(run.tracks["far"].at(begin) - (1 + 1j)) < 2, "it waits from when it stands in the queue"


def test_a_run_file_gives_all_that_back(run, tmp_path):
    write_run(tmp_path / "run.json", run)
    read = robots_of_run(read_document(tmp_path / "run.json"))
    assert read.logbooks == run.logbooks
    assert read.headings["far"] == pytest.approx(run.headings["far"], abs=1e-4)


@pytest.mark.parametrize(
    ("key", "value", "reason"),
    [
        ("waits_for", [[0, 1, "nobody"]], "no robot of this run"),
        ("waits_for", [[2, 1, "far"]], "not end before"),
        ("task", [[0, 1]], r"\[begin, end, name\]"),
        ("load", "A-1", "must be a list"),
        ("heading", [0.0], "as long as t"),
    ],
)
def test_a_damaged_record_is_named(run, tmp_path, key, value, reason):
    write_run(path := tmp_path / "run.json", run)
    document = json.loads(path.read_text())
    document["robots"][0][key] = value
    with pytest.raises(mrmp.InputError, match=f"near: .*{reason}"):
        robots_of_run(document)
