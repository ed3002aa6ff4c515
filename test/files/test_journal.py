import os
import random
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import pytest

from mrmp_ra_ros.files.journal import FORMAT_VERSION, MOST_EVENTS_PER_TASK, SqliteJournal
from mrmp_ra_ros.fleet.task_store import Fact, JournalError
from mrmp_ra_ros.fleet.tasks import ACTIVE, DONE, Request, Task
from mrmp_ra_ros.model.pose import Pose


def task(number, **changes):
    request = Request(Pose(number + 0.1j, 0.3), "r0", Pose(1 / 3 + 2j), 0.2, 1.5, ("map", ""), stamp=number)
    return replace(Task(number, request, request.goal, request.pickup, "r0"), **changes)


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "state é" / "journal.sqlite"
    with SqliteJournal(path, simulated=False) as journal:
        journal.save([task(number) for number in range(1, 41)])
    return path


def refusal(path, simulated=False):
    """The message with which the journal is refused, having checked that it is named and untouched."""
    before = path.read_bytes()
    with pytest.raises(JournalError) as caught, SqliteJournal(path, simulated=simulated) as journal:
        journal.load()
    assert path.read_bytes() == before
    assert str(path) in str(caught.value)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_tasks_and_pauses_come_back_as_they_were_saved(tmp_path):
    ended = [task(5, state=DONE, arrived=7.25), task(2, state=DONE, reason="naïve")]
    still_open = [task(1, state=ACTIVE, picked_up=3.5, loaded=True, checked=True), task(4)]
    with SqliteJournal(tmp_path / "journal", simulated=True) as journal:
        journal.save([task(2), *still_open])
        journal.save(ended)
        journal.save_paused({"r1"})
    with SqliteJournal(tmp_path / "journal", simulated=True) as journal:
        saved = journal.load()
        assert saved.tasks == ended + still_open
        assert saved.paused == {"r1"}
        assert saved.last_id >= 5
        assert journal.find(task(5).request) == ended[0]
        assert journal.find(replace(task(5).request, tolerance=0.0)) is None


def test_facts_come_back_as_last_saved_and_a_changed_one_is_refused(path):
    with SqliteJournal(path, simulated=False) as journal:
        journal.save([], [Fact("closure", "a", "old"), Fact("closure", "b", "gone"), Fact("mask", "a", "")])
        journal.save([], [Fact("closure", "a", "corners"), Fact("closure", "b", None)])
    with SqliteJournal(path, simulated=False) as journal:
        assert journal.load().facts == [Fact("closure", "a", "corners"), Fact("mask", "a", "")]
    path.write_bytes(path.read_bytes().replace(b"corners", b"cornets"))
    assert "damaged" in refusal(path)


def test_old_ended_tasks_are_pruned_and_open_ones_never(tmp_path):
    sizes = []
    with SqliteJournal(tmp_path / "journal", simulated=True, ended_kept=300) as journal:
        journal.save([task(1)])
        for first in range(1000, 7000, 100):
            journal.save([task(number, state=DONE) for number in range(first, first + 100)])
            sizes.append(journal.path.stat().st_size)
        assert journal.find(task(1).request) == task(1)
        assert journal.find(task(6700).request)
        assert not journal.find(task(6699).request)
    assert sizes[-1] <= 1.1 * sizes[9]


def test_a_journal_in_use_is_refused_until_it_is_closed(path):
    with SqliteJournal(path, simulated=False):
        assert "in use" in refusal(path)
    with SqliteJournal(path, simulated=False) as journal:
        assert len(journal.load().tasks) == 40


def test_a_newer_journal_is_refused(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    assert "newer" in refusal(path)


def test_real_and_simulated_fleets_refuse_each_others_journals(path, tmp_path):
    assert "belongs to a real fleet" in refusal(path, simulated=True)
    SqliteJournal(tmp_path / "simulated", simulated=True).close()
    assert "belongs to a simulation" in refusal(tmp_path / "simulated")


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"robots: []\n",
        lambda data: data[:50],
        lambda data: data[: len(data) // 2],
        lambda data: data[:4096] + bytes(len(data) - 4096),
        lambda data: data.replace(b"[17.0,0.1", b"[71.0,0.1"),
    ],
    ids=["text", "half a header", "cut short", "zeroed", "one goal changed"],
)
def test_a_damaged_journal_is_refused(path, damage):
    path.write_bytes(damage(path.read_bytes()))
    assert "damaged" in refusal(path)


def test_another_programs_database_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other")) as database:
        database.execute("CREATE TABLE tasks (name)")
    assert "no task journal" in refusal(tmp_path / "other")


def test_a_changed_byte_is_refused_or_harmless(path):
    clean, rng, refused = path.read_bytes(), random.Random(0), 0
    for _ in range(60):
        data = bytearray(clean)
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        path.write_bytes(data)
        try:
            with SqliteJournal(path, simulated=False) as journal:
                assert journal.load().tasks == [task(number) for number in range(1, 41)]
        except JournalError:
            refused += 1
            assert path.read_bytes() == data
    assert refused >= 10


def test_a_place_that_cannot_hold_a_journal_is_named(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "journal"):
        with pytest.raises(JournalError, match="cannot be opened"):
            SqliteJournal(path, simulated=False)


WRITER = """
import sys
from mrmp_ra_ros.files.journal import SqliteJournal
from mrmp_ra_ros.fleet.tasks import Request, Task
from mrmp_ra_ros.model.pose import Pose

journal = SqliteJournal(sys.argv[1], simulated=False)
number = journal.load().last_id
while True:
    number += 2
    journal.save([Task(each, Request(Pose(0j)), Pose(0j)) for each in (number - 1, number)])
    print(number, flush=True)
"""


def test_a_killed_writer_loses_nothing_that_it_acknowledged(tmp_path):
    rng, acknowledged = random.Random(1), set()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    for _ in range(4):
        command = [sys.executable, "-c", WRITER, tmp_path / "journal"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as writer:
            acknowledged.add(int(writer.stdout.readline()))
            time.sleep(rng.uniform(0, 0.05))
            writer.send_signal(signal.SIGKILL)
            acknowledged.update(int(line) for line in writer.stdout if line.endswith(b"\n"))
        with SqliteJournal(tmp_path / "journal", simulated=False) as journal:
            stored = {task.id for task in journal.load().tasks}
        assert acknowledged <= stored
        assert all((number + 1 if number % 2 else number - 1) in stored for number in stored), "half a write"


def test_each_save_of_a_task_is_an_event_whose_number_outlasts_a_restart(path):
    changes = [task(3, state=ACTIVE), task(3, state=DONE)]
    for change in changes:
        with SqliteJournal(path, simulated=False) as journal:
            journal.save([change])
    with SqliteJournal(path, simulated=False) as journal:
        numbers, tasks = zip(*journal.events_after(0, 100), strict=True)
        assert list(tasks) == [*map(task, range(1, 41)), *changes]
        assert list(numbers) == list(range(numbers[0], journal.last_event() + 1))
        assert journal.events_after(numbers[-3], 1) == [(numbers[-2], changes[0])]
        assert journal.tasks_after(2, 2) == [changes[1], task(4)]


@pytest.mark.parametrize(("state", "kept"), [(DONE, 5), (ACTIVE, 5 * MOST_EVENTS_PER_TASK)])
def test_only_the_oldest_events_are_dropped(tmp_path, state, kept):
    with SqliteJournal(tmp_path / "journal", simulated=True, ended_kept=5) as journal:
        for number in range(1, 301):
            journal.save([task(number, state=state)])
        assert [task.id for _, task in journal.events_after(0, 1000)] == list(range(301 - kept, 301))
