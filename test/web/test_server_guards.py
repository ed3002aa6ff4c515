"""Whom the web server lets in, and how much. It is the real server, with a fleet that has no nodes behind it."""

import asyncio
import gzip
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from http.client import HTTPException
from itertools import islice

import pytest
from support.shift import MODEL
from support.web import Http, events_of, until

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files.journal import SqliteJournal
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.tasks import Request
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.ros.news import Condition, NewsFeed
from mrmp_ra_ros.web import limits
from mrmp_ra_ros.web.address import LOCALHOST, Address, free_port
from mrmp_ra_ros.web.link import CommandError, NoPlannerError
from mrmp_ra_ros.web.routes import ASKED_AT_ONCE
from mrmp_ra_ros.web.server import WebServer

TOKEN = "s3cret-token"
PRIVATE = [("GET", "/api/fleet"), ("GET", "/api/events"), ("GET", "/console/state"), ("POST", "/api/pause")]


class Served:
    """The fleet is used only on the server's thread."""

    def __init__(self, folder, token, ended_kept):
        self.journal = SqliteJournal(folder / "journal", simulated=True, ended_kept=ended_kept)
        self.fleet, self.commands, self.faults = Fleet(MODEL, journal=self.journal), [], []
        self.news = NewsFeed(self.fleet, self.journal, 1, lambda: Condition([], True))
        self.is_down = self.is_slow = False
        self.api, self.loop = Http(free_port()), asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever)
        self.thread.start()
        self.server = WebServer(self.ask, token, self.faults.append)
        self.run(self.server.start(Address(LOCALHOST, self.api.port)))

    def close(self):
        self.run(self.server.stop())
        self.loop.call_soon_threadsafe(self.loop.stop)
        self.thread.join()
        self.journal.close()
        assert self.faults == []

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result()

    async def ask(self, command, timeout, /, **arguments):
        await asyncio.sleep(0)
        if self.is_down:
            raise NoPlannerError
        if command == "news":
            return self.news.latest(now=0.0, **arguments)
        if command in ("history", "events", "ground", "closed"):
            return getattr(self.news, command)(**arguments)
        self.commands.append(command)
        while self.is_slow and command != "pause":
            await asyncio.sleep(0.05)
        return "done"

    def give_and_cancel(self, count):
        async def change():
            for _ in range(count):
                self.fleet.cancel(self.fleet.submit(Request(Pose(1j)), 0.0).id, 0.0)

        self.run(change())


@pytest.fixture
def serve(tmp_path):
    with ExitStack() as stack:

        def serve(token="", ended_kept=10_000):
            served = Served(tmp_path, token, ended_kept)
            stack.callback(served.close)
            return served

        yield serve


def refusal(api, method, path, body=None, **headers):
    status, body, _ = api(method, path, body, **headers)
    assert body.keys() == {"code", "reason"}
    return status, body["code"]


def raw(api, data):
    with socket.create_connection((LOCALHOST, api.port), timeout=90) as connection:
        connection.sendall(data)
        return connection.recv(4096)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://elsewhere.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "elsewhere.test", "Origin": "http://elsewhere.test", "Sec-Fetch-Site": "same-origin"},
        {"Host": "localhost.elsewhere.test"},
        {"Host": "127.0.0.1.elsewhere.test:80"},
        {"Host": "localhost:80@elsewhere.test"},
    ],
    ids=str,
)
def test_a_page_from_another_site_can_neither_read_nor_command(serve, headers):
    served = serve()
    assert {refusal(served.api, *route, **headers) for route in PRIVATE} == {(403, "forbidden")}
    assert served.commands == []


@pytest.mark.parametrize("host", ["localhost:1234", "LOCALHOST", "127.0.0.1:80", "[::1]:8080"])
def test_the_consoles_own_page_may_also_through_a_tunnel(serve, host):
    reply = serve().api("POST", "/api/pause", Host=host, Origin=f"http://{host}", Sec_Fetch_Site="same-origin")
    assert reply.status == 200
    assert "frame-ancestors 'none'" in reply.headers["Content-Security-Policy"]
    assert not any(name.startswith("Access-Control") for name in reply.headers)


def test_with_a_token_only_the_consoles_files_are_free(serve):
    served = serve(TOKEN)
    for wrong in ("", "Bearer", f"Bearer {TOKEN}x", f"Bearer {TOKEN[:-1]}", f"Basic {TOKEN}", "Bearer é"):
        assert {refusal(served.api, *route, Authorization=wrong) for route in PRIVATE} == {(401, "unauthorized")}
    assert refusal(served.api, "GET", "/page/../console/state")[0] in (401, 404)
    assert served.commands == []
    assert served.api("GET", "/").status == served.api("GET", "/page/stage.js").status == 200
    assert served.api("GET", "/api/fleet", Authorization=f"bearer {TOKEN}", Host="fleet.test").status == 200


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "fleet.test", "localhost.test"])
def test_no_other_address_is_served_without_a_token(monkeypatch, host):
    monkeypatch.setenv("MRMP_TOKEN", " ")
    with pytest.raises(InputError, match="needs a token"):
        Address(host, 8080).check()


def test_a_port_that_is_taken_and_a_token_that_fits_no_header_are_named(serve, monkeypatch):
    with pytest.raises(InputError, match="already in use"):
        Address(LOCALHOST, serve().api.port).check()
    monkeypatch.setenv("MRMP_TOKEN", "two wörds")
    with pytest.raises(InputError, match="has to fit a header"):
        Address(LOCALHOST, free_port()).check()


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (b"{", (400, "malformed")),
        (b'{"polygon": "\xff"}', (400, "malformed")),
        (b"[" * 60_000, (400, "malformed")),
        (b"1" * 5000, (400, "malformed")),
        (b"[]", (422, "invalid")),
        (b'{"polygon": [[0, 0], [1, NaN], [1, 1]]}', (422, "invalid")),
        (b'{"polygon": [[0, 0], [1, 1e999], [1, 1]]}', (422, "invalid")),
        ({"polygon": [[0, 0], [1, 10**400], [1, 1]]}, (422, "invalid")),
        ({"polygon": [[0, 0], [1, True], [1, 1]]}, (422, "invalid")),
        ({"polygon\ud800\r\n": 1}, (422, "invalid")),
        ({"polygon": [[k, k * k] for k in range(1001)]}, (413, "too_large")),
        (b" " * (limits.BODY_BYTES + 1), (413, "too_large")),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_a_bad_body_is_refused_before_the_planner_hears_of_it(serve, body, expected):
    served = serve()
    assert refusal(served.api, "PUT", "/api/closures/a", body) == expected
    assert served.commands == []


def test_a_body_is_neither_awaited_nor_unpacked_nor_read_beyond_its_limit(serve, monkeypatch):
    monkeypatch.setattr(limits, "BODY_SECONDS", 0.2)
    api, head = serve().api, b"PUT /api/closures/a HTTP/1.1\r\nHost: localhost\r\n"
    chunk = b"8000\r\n" + b" " * 0x8000 + b"\r\n"
    assert raw(api, head + b"Content-Length: 9999999999\r\n\r\n").startswith(b"HTTP/1.1 413")
    assert raw(api, head + b"Transfer-Encoding: chunked\r\n\r\n" + 3 * chunk).startswith(b"HTTP/1.1 413")
    assert raw(api, head + b"Content-Length: 10\r\n\r\n{").startswith(b"HTTP/1.1 408")
    assert refusal(api, "PUT", "/api/closures/a", gzip.compress(b" " * 10**7), Content_Encoding="gzip")[0] == 400


@pytest.mark.parametrize(
    "line",
    [
        b"\x16\x03\x01 \xff",
        b"GET /" + b"a" * 20_000 + b" HTTP/1.1",
        b"PUT /api/robots/%0d%0aX:%20y HTTP/1.1",
        b"GET /api/tasks?%ff=%00 HTTP/1.1",
    ],
    ids=["TLS", "long", "a line break in a name", "no UTF-8"],
)
def test_a_garbled_request_is_the_callers_fault_and_is_not_logged(serve, capfd, line):
    answer = raw(serve().api, line + b"\r\nHost: localhost\r\n\r\n")
    assert answer.split()[1] in (b"400", b"422")
    assert b"\r\nX:" not in answer
    assert capfd.readouterr().err == ""


def test_a_wrong_route_or_method_is_an_error_like_any_other(serve):
    api = serve().api
    assert refusal(api, "GET", "/api/nothing") == refusal(api, "GET", "/page/server.py") == (404, "unknown")
    assert refusal(api, "GET", "/api/pause") == (405, "wrong_method")


def test_a_flood_of_commands_gets_429_and_cannot_keep_a_person_from_pausing(serve, monkeypatch):
    monkeypatch.setattr(limits, "COMMANDS", limits.Rate("commands", 0.001, 5.5))
    api = serve().api
    replies = [api("POST", "/api/resume") for _ in range(7)]
    assert [reply.status for reply in replies] == [200] * 5 + [429] * 2
    assert replies[-1].headers["Retry-After"] == "1"
    assert api("POST", "/api/pause").status == api("GET", "/api/fleet").status == 200


def test_each_client_has_a_bucket_that_fills_again():
    limiter, rate = limits.RateLimiter(), limits.Rate("reads", 2.0, 4.0)
    for now in (0, 0, 0, 0, 0.5):
        limiter.admit("a", rate, now)
    limiter.admit("b", rate, 0.5)
    with pytest.raises(CommandError, match="2 reads a second"):
        limiter.admit("a", rate, 0.9)


def test_only_so_many_commands_wait_for_a_slow_planner(serve, monkeypatch):
    monkeypatch.setattr(limits, "UNANSWERED", 5)
    served = serve()
    served.is_slow = True
    with ThreadPoolExecutor(6) as pool:
        waiting = [pool.submit(served.api, "POST", "/api/resume") for _ in range(6)]
        until(lambda: any(each.done() for each in waiting) and len(served.commands) >= ASKED_AT_ONCE)
        assert served.api("POST", "/api/pause").status == 200
        assert served.commands == ["resume"] * ASKED_AT_ONCE + ["pause"], "it has passed the others"
        served.is_slow = False
    assert sorted(each.result().status for each in waiting) == [200] * 5 + [429]


def test_streams_are_counted_and_one_that_is_left_frees_its_place(serve):
    api = serve().api
    with ExitStack() as stack:
        assert {stack.enter_context(api.opened("GET", "/api/events")).status for _ in range(limits.STREAMS)} == {200}
        assert refusal(api, "GET", "/api/events") == (429, "too_many")
    until(lambda: can_stream(api))


def can_stream(api):
    with api.opened("GET", "/api/events") as response:
        return response.status == 200


def test_a_reader_that_never_reads_holds_up_no_other_and_is_dropped(serve, monkeypatch):
    monkeypatch.setattr(limits, "STREAMS", 2)
    monkeypatch.setattr(limits, "STALLED_SECONDS", 2.0)
    served = serve()
    with socket.socket() as stalled, served.api.opened("GET", "/api/events") as response:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        stalled.connect((LOCALHOST, served.api.port))
        stalled.sendall(b"GET /api/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        stalled.recv(1)
        events, numbers = events_of(response), []
        while not can_stream(served.api):
            assert len(numbers) < 100_000, "it is never dropped"
            served.give_and_cancel(500)
            numbers += [number for number, _ in islice(events, 1000)]
    assert numbers == list(range(numbers[0], served.journal.last_event() + 1))


def test_a_connection_that_never_asks_is_closed(serve, monkeypatch):
    monkeypatch.setattr(limits, "STALLED_SECONDS", 0.2)
    assert raw(serve().api, b"GET /api/fl") == b""


def test_a_reader_resumes_from_the_journal_or_is_told_that_it_cannot(serve):
    served = serve(ended_kept=300)
    served.give_and_cancel(400)
    kept = [number for number, _ in served.journal.events_after(0, 1000)]
    assert len(kept) == 599
    for given, expected in ((0, kept), (kept[0] - 1, kept), (kept[-20], kept[-19:])):
        with served.api.opened("GET", "/api/events", Last_Event_ID=str(given)) as response:
            assert [number for number, _ in islice(events_of(response), len(expected))] == expected
    for given in (kept[0] - 2, kept[-1] + 1):
        assert refusal(served.api, "GET", f"/api/events?after={given}") == (410, "gone")
    assert refusal(served.api, "GET", "/api/events", Last_Event_ID="-1") == (422, "invalid")


def test_a_reader_is_not_led_on_into_another_journal(serve, tmp_path):
    served = serve()
    with served.api.opened("GET", "/api/events") as response:
        served.give_and_cancel(1)
        *_, (last, _) = islice(events := events_of(response), 2)
        with SqliteJournal(tmp_path / "other", simulated=True) as other:
            served.fleet = Fleet(MODEL, journal=other)
            served.give_and_cancel(5)
            served.news = NewsFeed(served.fleet, other, 2, lambda: Condition([], True))
            with suppress(HTTPException, ConnectionError):
                assert next(events, None) is None
            assert refusal(served.api, "GET", f"/api/events?after={last}") == (410, "gone")


def test_a_reader_that_resumes_while_the_planner_is_down_waits_for_it(serve):
    served = serve()
    served.give_and_cancel(2)
    last, served.is_down = served.journal.last_event(), True
    with served.api.opened("GET", "/api/events", Last_Event_ID=str(last - 1)) as response:
        served.is_down = False
        assert next(events_of(response))[0] == last


def test_the_list_has_each_task_once_over_its_pages(serve):
    served = serve()
    served.give_and_cancel(450)
    until(
        lambda: (
            (page := served.api.get("/api/tasks?state=cancelled"))
            and page["tasks"][:1]
            and page["tasks"][0]["fleet_id"] == "0.000000450"
        )
    )
    labels, query = [], ""
    while query is not None:
        page = served.api.get(f"/api/tasks?state=cancelled&limit=200{query}")
        labels += [task["fleet_id"] for task in page["tasks"]]
        query = page["next"] and f"&before={page['next']}"
    assert labels == [f"0.{number:09d}" for number in range(450, 0, -1)]


def test_nothing_old_is_served_once_the_planner_is_down(serve):
    served = serve()
    assert served.api("GET", "/api/fleet").status == 200
    served.is_down = True
    until(lambda: not served.api.get("/api/fleet"))
    for path in ("/api/fleet", "/api/tasks", "/api/tasks/a", "/api/events", "/console/state"):
        assert refusal(served.api, "GET", path) == (503, "no_planner")
    served.is_down = False
    until(lambda: served.api.get("/api/fleet"))
