import json
import os

import numpy as np
import pytest
from support.samples import PLAN, SAVED_AS, changed, write

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files.disk import write_atomically
from mrmp_ra_ros.files.plans import read_plan, write_plan
from mrmp_ra_ros.model.plan import Plan
from mrmp_ra_ros.model.track import Track


def rewritten(folder, text):
    write_plan(folder / "again.json", read_plan(write(folder, "plan.json", text)))
    return json.loads((folder / "again.json").read_text())


@pytest.mark.parametrize(
    "text",
    [
        PLAN,
        *(form(PLAN) for form in SAVED_AS.values()),
        changed(PLAN, "8.0", '"8"'),
        changed(PLAN, "1.0", "1"),
        changed(PLAN, "9.0", "0.9e1"),
        changed(PLAN, '"t"', '"T"'),
        changed(PLAN, '"version": 1', '"version": 1, "added_later": 0'),
    ],
    ids=lambda _: "",
)
def test_a_plan_survives_reading_and_writing(tmp_path, text):
    assert rewritten(tmp_path, text) == json.loads(PLAN)


@pytest.mark.parametrize("step", [1e-12, 4e-7, 0.0011, 1 / 3])
def test_rounding_keeps_every_waypoint_and_its_speed(tmp_path, step):
    t = 100 + step * np.arange(20)
    write_plan(tmp_path / "plan.json", Plan({"a": Track(t, (t - 100) * 1j)}, 0.0, True))
    track = read_plan(tmp_path / "plan.json").tracks["a"]
    assert np.abs(np.diff(track.points)) / np.diff(track.t) == pytest.approx(np.ones(19), rel=0.002)


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ('"version": 1', '"version": 2', "version 2 is not known"),
        ('"version": 1, ', "", "version is missing"),
        ('"t": [0.0, 8.0]', '"t": [8.0, 8.0]', "ada: t must .* rise"),
        ('"t": [0.0, 8.0]', '"t": [0.0]', "ada: t, x and y must be equally long"),
        ("[1.0, 9.0]", "[1.0, NaN]", "ada: each x must be a finite number"),
        ("[1.0, 9.0]", "[1.0, true]", "ada: each x must be a finite number"),
        ("[[0.0, 8.0]]", "[[8.0, 0.0]]", "ada: an active interval"),
        ('"bob"', '"ada"', "ada: the name is repeated"),
        ('"makespan": 8.0', '"makespan": 8.0, "makespan": 9.0', "the key 'makespan' is repeated"),
        ("]}]}", "]}", "not valid JSON"),
    ],
)
def test_a_malformed_plan_is_refused(tmp_path, old, new, problem):
    with pytest.raises(InputError, match=f"plan.json: {problem}"):
        read_plan(write(tmp_path, "plan.json", changed(PLAN, old, new)))


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(28, "No space left on device"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, failure, raised):
    def fail(_):
        raise failure

    path = write(tmp_path, "plan.json", "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_write_keeps_links_permissions_and_pipes(tmp_path):
    target, link, pipe = write(tmp_path, "target", "old"), tmp_path / "link", tmp_path / "pipe"
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o640)
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_atomically(pipe, "new")
        assert (reader.read(), pipe.is_fifo()) == ("new", True)
