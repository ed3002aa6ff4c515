"""A journal of the first release becomes one of today, whole or not at all."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest
from support.full_disk import no_file_beyond

import mrmp_ra_ros as mrmp
from mrmp_ra_ros.files.journal import FORMAT_VERSION, HEADER, SqliteJournal
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.script import Script
from mrmp_ra_ros.fleet.task_store import Fact, JournalError
from mrmp_ra_ros.fleet.tasks import Request, Task
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.scenario import ScriptedTask

RELEASE = Path(__file__).with_name("version_1")
PAGE = 4096

# It dies before its nth statement, or at the first write beyond n bytes, which is in the middle of the commit.
MIGRATOR = """
import itertools, os, resource, signal, sqlite3, sys
from mrmp_ra_ros.files.journal import SqliteJournal

path, how, n = sys.argv[1], sys.argv[2], int(sys.argv[3])
connect, statements = sqlite3.connect, itertools.count()

def doomed(*arguments, **options):
    database = connect(*arguments, **options)
    database.set_trace_callback(lambda _: next(statements) == n and os.kill(os.getpid(), signal.SIGKILL))
    return database

if how == "statement":
    sqlite3.connect = doomed
else:
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (n, n))
SqliteJournal(path, simulated=False)
"""


def copy(folder):
    folder.mkdir(exist_ok=True)
    return Path(shutil.copyfile(RELEASE / "journal.sqlite3", folder / "journal.sqlite3"))


def contents(path):
    """Its version, and all that the first release stored."""
    with closing(sqlite3.connect(path)) as database:
        queries = "PRAGMA user_version", "SELECT id, ended, request, body, checksum FROM tasks", "SELECT * FROM fleet"
        ((version,),), *rows = [database.execute(query).fetchall() for query in queries]
    return version, rows


def version_in_header(path):
    return HEADER.unpack(path.read_bytes()[: HEADER.size])[1]


@pytest.fixture
def stored(tmp_path):
    version, rows = contents(copy(tmp_path / "untouched"))
    assert version == 1
    return rows


def check_that_it_migrates(path, stored):
    SqliteJournal(path, simulated=False).close()
    assert contents(path) == (FORMAT_VERSION, stored)


def test_a_migrated_journal_keeps_all_takes_what_is_new_and_tells_the_release_that_it_is_newer(tmp_path, stored):
    check_that_it_migrates(path := copy(tmp_path), stored)
    assert version_in_header(path) > 1  # which is all that the release reads of it
    model, order = mrmp.load_scenario(RELEASE / "scenario.yaml").model, Request(Pose(1 + 1j), order_id="A")
    with SqliteJournal(path, simulated=False) as journal:
        fleet = Fleet(model, journal=journal)
        task = fleet.submit(order, 0.0)
        fleet.close("spill", [0, 1, 1j])
        assert journal.events_after(0, 10) == [(journal.last_event(), task)]
    with SqliteJournal(path, simulated=False) as journal:
        assert journal.order("A").id == task.id
        assert list(Fleet(model, journal=journal).closures) == ["spill"]


@pytest.mark.parametrize(("how", "step", "death"), [("statement", 1, signal.SIGKILL), ("write", PAGE, signal.SIGXFSZ)])
def test_a_kill_at_any_step_of_the_migration_loses_nothing(tmp_path, stored, how, step, death):
    environment, headers = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}, []
    for n in count(0, step):
        path = copy(tmp_path / str(n))
        status = subprocess.run([sys.executable, "-c", MIGRATOR, path, how, str(n)], env=environment).returncode
        if status == 0:
            break
        assert status == -death
        headers.append(version_in_header(path))
        assert contents(shutil.copytree(path.parent, tmp_path / f"{n} as left") / path.name) == (1, stored)
        check_that_it_migrates(path, stored)
    assert len(headers) >= 5
    assert (FORMAT_VERSION in headers) == (how == "write"), "a file that is half written"


def test_a_full_disk_stops_the_migration_and_loses_nothing(tmp_path, stored):
    for size in range(0, (RELEASE / "journal.sqlite3").stat().st_size + PAGE, PAGE):
        path = copy(tmp_path / str(size))
        with no_file_beyond(size), pytest.raises(JournalError, match="cannot be migrated from format 1"):
            SqliteJournal(path, simulated=False)
        assert contents(path) == (1, stored)
        check_that_it_migrates(path, stored)


def test_a_journal_of_format_2_keeps_its_names_and_facts(tmp_path):
    order = Task(1, Request(Pose(1 + 1j), order_id="A"), Pose(1 + 1j))
    with SqliteJournal(path := tmp_path / "journal", simulated=False) as journal:
        journal.save([order], [Fact("load", "ada", "B")])
    with closing(sqlite3.connect(path)) as database:
        database.executescript("DROP TABLE events; PRAGMA user_version = 2")
    with SqliteJournal(path, simulated=False) as journal:
        assert (journal.order("A"), journal.load().facts) == (order, [Fact("load", "ada", "B")])
        assert journal.last_event() == 0


def test_a_journal_that_is_refused_is_not_migrated(tmp_path):
    path = copy(tmp_path)
    damaged = path.read_bytes().replace(b'"ada"', b'"eve"')
    for data, simulated in ((path.read_bytes(), True), (damaged, False)):
        path.write_bytes(data)
        with pytest.raises(JournalError):
            SqliteJournal(path, simulated=simulated)
        assert path.read_bytes() == data


def test_a_scenario_with_a_dwell_of_0_repeats_nothing_that_the_release_stored(tmp_path):
    scenario = mrmp.load_scenario(RELEASE / "scenario.yaml")
    with SqliteJournal(copy(tmp_path), simulated=False) as journal:
        fleet = Fleet(scenario.model, journal=journal)
        before = sorted(fleet.tasks(), key=lambda task: task.request.stamp)
        asked = [task.request for task in before if task.request.stamp <= 2]  # a script's stamps count from 1
        assert [request.dwell for request in asked] == [None, None]
        tasks = tuple(ScriptedTask(request.goal, request.robot, request.pickup, dwell=0.0) for request in asked)
        script = Script(replace(scenario, robots=(), tasks=tasks), fleet)
        script.play(0.0)
        assert script.tasks == before[:2]
        assert len(fleet.tasks()) == len(before)
