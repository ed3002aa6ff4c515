"""The task journal: one SQLite file that outlives the planner."""

import fcntl
import json
import os
import sqlite3
import struct
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from mrmp_ra_ros.files.task_bodies import body_of, checked, checksum_of, task_of
from mrmp_ra_ros.fleet.task_store import ENDED_KEPT, ENDED_SHOWN, Fact, JournalError, Saved
from mrmp_ra_ros.fleet.tasks import NANOSECONDS, REFUSED, Request, Task

# SQLite keeps the version and one of these ids in the file's header, so a journal can be refused without opening it.
REAL_FLEET, SIMULATION = int.from_bytes(b"MRMP", "big"), int.from_bytes(b"MRMS", "big")
HEADER = struct.Struct(">16s44xi4xi")  # signature, user_version, application_id

# What each version adds to the one before. A task's body is never rewritten: a field that it lacks takes its default.
MIGRATIONS = (
    (
        "CREATE TABLE tasks "
        "(id INTEGER PRIMARY KEY, ended INTEGER, request INTEGER, body TEXT NOT NULL, checksum INTEGER)",
        "CREATE INDEX by_ending ON tasks (ended)",
        "CREATE INDEX by_request ON tasks (request)",
        "CREATE TABLE fleet (last_id INTEGER NOT NULL, paused TEXT NOT NULL)",
        "INSERT INTO fleet VALUES (0, '[]')",
    ),
    (
        "ALTER TABLE tasks ADD COLUMN order_id INTEGER",
        "CREATE INDEX by_order ON tasks (order_id) WHERE order_id IS NOT NULL",
        "CREATE TABLE facts "
        "(kind TEXT, name TEXT, body TEXT, checksum INTEGER, PRIMARY KEY (kind, name)) WITHOUT ROWID",
    ),
    ("CREATE TABLE events (number INTEGER PRIMARY KEY, endings INTEGER, body TEXT NOT NULL, checksum INTEGER)",),
)
FORMAT_VERSION = len(MIGRATIONS)
LARGEST_ID = 2**63 - 1  # that SQLite holds
MILLISECOND = 10**6  # nanoseconds
MOST_EVENTS_PER_TASK = 20  # for each ended task that is kept; a delivery has about half as many


class SqliteJournal:
    """Opens the journal at `path`, or makes one, and keeps other processes out of it until `close`.

    One of an earlier version is migrated, all or nothing.
    Raises `JournalError`, and leaves the file as it is, if it is damaged, newer, in use, or of the other kind of fleet.
    """

    def __init__(self, path: str | os.PathLike[str], *, simulated: bool, ended_kept: int = ENDED_KEPT) -> None:
        self.path = Path(path)
        self._ended_kept = ended_kept
        self._kind = SIMULATION if simulated else REAL_FLEET
        self._database: sqlite3.Connection | None = None
        self._lock: int | None = None
        try:
            with self._failing_as("cannot be opened"):
                self._open()
        except JournalError:
            self.close()
            raise

    def __enter__(self) -> "SqliteJournal":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._database is not None:
            self._database.close()
        if self._lock is not None:
            os.close(self._lock)
        self._database = self._lock = None

    def load(self) -> Saved:
        with self._failing_as("is damaged"):
            ended = self._tasks("ended IS NOT NULL ORDER BY ended DESC LIMIT ?", ENDED_SHOWN)
            still_open = self._tasks("ended IS NULL ORDER BY id")
            ((last_id, paused),) = self._run("SELECT last_id, paused FROM fleet")
            names = frozenset(json.loads(paused))
            facts = self._facts()
        if last_id:
            last_id += NANOSECONDS  # leap over the ids of refusals that a full disk kept out of the journal
            with self._transaction():
                self._run("UPDATE fleet SET last_id = ?", last_id)
        return Saved([*reversed(ended), *still_open], last_id, names, facts)

    def save(self, tasks: Sequence[Task], facts: Sequence[Fact] = ()) -> None:
        with self._transaction():
            ((endings,),) = self._run("SELECT coalesce(max(ended), 0) FROM tasks")
            for task in tasks:
                endings += task.is_final
                checksum = checksum_of(body := body_of(task))
                row = task.id, endings if task.is_final else None, _key(task.request), body, checksum
                self._run(
                    "INSERT OR REPLACE INTO tasks VALUES (?, ?, ?, ?, ?, ?)", *row, _order_key(task.request.order_id)
                )
                number = (self.last_event() or time.time_ns() // MILLISECOND) + 1
                self._run("INSERT INTO events VALUES (?, ?, ?, ?)", number, endings, body, checksum)
                self._run("UPDATE fleet SET last_id = max(last_id, ?)", task.id)
            self._prune(endings - self._ended_kept)
            for fact in facts:
                self._run("DELETE FROM facts WHERE kind = ? AND name = ?", fact.kind, fact.name)
                if fact.value is not None:
                    self._run("INSERT INTO facts VALUES (?, ?, ?, ?)", *fact, checksum_of(json.dumps(fact)))

    def save_paused(self, paused: Collection[str]) -> None:
        with self._transaction():
            self._run("UPDATE fleet SET paused = ?", json.dumps(sorted(paused)))

    def find(self, request: Request) -> Task | None:
        with self._failing_as("cannot be read"):
            return next((task for task in self._tasks("request = ?", _key(request)) if task.request == request), None)

    def task(self, task_id: int) -> Task | None:
        with self._failing_as("cannot be read"):
            return next(iter(self._tasks("id = ?", task_id)), None) if 0 < task_id <= LARGEST_ID else None

    def order(self, order_id: str) -> Task | None:
        with self._failing_as("cannot be read"):
            tasks = self._tasks("order_id = ?", _order_key(order_id))
        named = (task for task in tasks if task.request.order_id == order_id)
        return max(named, key=lambda task: (task.state != REFUSED, task.id), default=None)

    def tasks_after(self, task_id: int, most: int) -> list[Task]:
        """A page of all that it has, in the order of their ids."""
        with self._failing_as("cannot be read"):
            return self._tasks("id > ? ORDER BY id LIMIT ?", task_id, most)

    def last_event(self) -> int:
        """Each task that is saved is an event. This is 0 before the first.

        Their numbers have no gap. They begin at the time in milliseconds, so that none is also an older journal's.
        """
        with self._failing_as("cannot be read"):
            ((number,),) = self._run("SELECT coalesce(max(number), 0) FROM events")
        return int(number)

    def events_after(self, number: int, most: int) -> list[tuple[int, Task]]:
        with self._failing_as("cannot be read"):
            query = "SELECT number, body, checksum FROM events WHERE number > ? ORDER BY number LIMIT ?"
            rows = self._run(query, number, most)
            return [(number, task_of(checked(body, checksum))) for number, body, checksum in rows]

    def _prune(self, last_ending: int) -> None:
        """Drop the tasks up to this ending, and the events from before the next."""
        self._run("DELETE FROM tasks WHERE ended <= ?", last_ending)
        first_kept = "SELECT number FROM events WHERE endings > ? ORDER BY number LIMIT 1"
        self._run(f"DELETE FROM events WHERE number < ({first_kept})", last_ending)
        self._run("DELETE FROM events WHERE number <= ?", self.last_event() - MOST_EVENTS_PER_TASK * self._ended_kept)

    def _open(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._lock = os.open(self.path, os.O_RDWR | os.O_CREAT, 0o644)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise self._error("is in use by another planner: stop that one, or use another state directory") from None
        self._check_header(os.pread(self._lock, HEADER.size, 0))
        self._database = sqlite3.connect(self.path, timeout=0.5, isolation_level=None, check_same_thread=False)
        with self._failing_as("is damaged"):
            self._check_contents()
        # A rollback file that is kept holds on to its disk space, so that a full disk stops only growth.
        self._run("PRAGMA journal_mode = PERSIST")
        # Waiting for the disk guards against a power cut, which a simulation need not outlive.
        self._run(f"PRAGMA synchronous = {'OFF' if self._kind == SIMULATION else 'FULL'}")
        if (version := self._version()) < FORMAT_VERSION:
            self._migrate(version)

    def _migrate(self, version: int) -> None:
        with self._transaction(f"cannot be migrated from format {version}" if version else "cannot be opened"):
            for statement in chain(*MIGRATIONS[version:]):
                self._run(statement)
            self._run(f"PRAGMA application_id = {self._kind}")
            self._run(f"PRAGMA user_version = {FORMAT_VERSION}")

    def _check_header(self, header: bytes) -> None:
        if not header:
            return
        signature, version, kind = HEADER.unpack(header.ljust(HEADER.size))
        if signature != b"SQLite format 3\0" or kind not in (REAL_FLEET, SIMULATION) or version < 1:
            raise self._error("is damaged, or is no task journal: move it away to start without its tasks")
        if version > FORMAT_VERSION:
            raise self._error(f"has format {version}, which is newer than this program's {FORMAT_VERSION}")
        if kind != self._kind:
            owner, user = ("a simulation", "a real fleet") if kind == SIMULATION else ("a real fleet", "a simulation")
            raise self._error(f"belongs to {owner}, so {user} may not use it: choose another state directory")

    def _check_contents(self) -> None:
        ((verdict,),) = self._run("PRAGMA integrity_check(1)")
        if verdict != "ok":
            raise ValueError(verdict.splitlines()[-1])
        for table, since_version in (("tasks", 1), ("events", 3)):
            if self._version() >= since_version:
                for body, checksum in self._run(f"SELECT body, checksum FROM {table}"):
                    checked(body, checksum)

    def _version(self) -> int:
        """0 if it is new. The file's header may say more, until SQLite has undone a migration that was cut short."""
        ((version,),) = self._run("PRAGMA user_version")
        return int(version)

    def _facts(self) -> list[Fact]:
        rows = self._run("SELECT kind, name, body, checksum FROM facts").fetchall()
        if any(checksum_of(json.dumps(fact)) != checksum for *fact, checksum in rows):
            raise ValueError("a fact about the site does not match its checksum")
        return [Fact(*fact) for *fact, _ in rows]

    def _tasks(self, condition: str, *values: object) -> list[Task]:
        rows = self._run(f"SELECT body, checksum FROM tasks WHERE {condition}", *values)
        return [task_of(checked(body, checksum)) for body, checksum in rows]

    def _run(self, statement: str, *values: object) -> sqlite3.Cursor:
        if self._database is None:
            raise self._error("is closed")
        return self._database.execute(statement, values)

    @contextmanager
    def _transaction(self, trouble: str = "cannot be written") -> Iterator[None]:
        with self._failing_as(trouble):
            self._run("BEGIN IMMEDIATE")
            try:
                yield
                self._run("COMMIT")
            finally:
                if self._database and self._database.in_transaction:
                    self._run("ROLLBACK")

    @contextmanager
    def _failing_as(self, trouble: str) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error, ValueError, TypeError, KeyError) as error:
            raise self._error(f"{'is in use' if 'is locked' in str(error) else trouble}: {error}") from error

    def _error(self, trouble: str) -> JournalError:
        return JournalError(f"the journal {self.path} {trouble}")


def _key(request: Request) -> int | None:
    """A short key under which a repeat of the request is looked up."""
    return checksum_of(f"{request.stamp} {request.robot}") if request.stamp else None


def _order_key(order_id: str) -> int | None:
    return checksum_of(order_id) if order_id else None
