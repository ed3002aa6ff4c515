"""A web server as its users meet it: plain HTTP, a stream of events, and a console in a browser."""

import http.client
import json
import time
from contextlib import closing, contextmanager
from typing import NamedTuple
from urllib.parse import quote

import yaml
from support.depots import depot

from mrmp_ra_ros.web.address import free_port

PATIENCE = 90.0  # only a test that fails waits this long

# A rack splits the hall into two aisles. The north one is the way round.
RACK = [[3, 2], [7, 2], [7, 3.5], [3, 3.5]]
STATIONS = [
    {"name": "shelf", "at": [1.5, 1]},
    {"name": "棚\u3000A", "at": [2, 4]},
    {"name": "dock", "at": [8.5, 1]},
    {"name": "gate", "at": [8.5, 4.5], "hold": True},
]
ZONES = [{"name": "north", "polygon": [[3, 3.5], [7, 3.5], [7, 6], [3, 6]]}]
ROBOTS = {"ada": {"start": [0.6, 2]}, "bob": {"start": [1, 5]}}


class Reply(NamedTuple):
    status: int
    body: object
    headers: http.client.HTTPMessage


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return result


def path_of(*parts):
    return "/api/" + "/".join(quote(part, safe="") for part in parts)


class Http:
    def __init__(self, port, **headers):
        self.port, self.headers, self.url = port, headers, f"http://127.0.0.1:{port}/"

    def __call__(self, method, path, body=None, **headers):
        """Bytes are sent as they are, and anything else as JSON."""
        with self.opened(method, path, body, **headers) as response:
            data, is_json = response.read(), response.headers.get_content_type() == "application/json"
            return Reply(response.status, json.loads(data) if is_json and data else data, response.headers)

    @contextmanager
    def opened(self, method, path, body=None, **headers):
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        named = {name.replace("_", "-"): value for name, value in (self.headers | headers).items()}
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)) as connection:
            connection.request(method, path, data, named)
            with connection.getresponse() as response:
                yield response

    def get(self, path):
        """None while the server or the planner is down."""
        try:
            status, body, _ = self("GET", path)
        except (OSError, http.client.HTTPException):
            return None
        assert status in (200, 503), body
        return body if status == 200 else None

    def task(self, task_id):
        return until(lambda: self.get(path_of("tasks", task_id)))

    def robot(self, name):
        return next(robot for robot in until(lambda: self.get("/api/fleet"))["robots"] if robot["name"] == name)

    def wait_until_running(self):
        until(lambda: (fleet := self.get("/api/fleet")) and fleet["live"] and not fleet["problems"])


def events_of(response):
    """The id and the task of each event, until the stream ends. One that is cut short is none."""
    fields = {}
    for line in response:
        name, _, value = line.decode().rstrip("\n").partition(": ")
        if line != b"\n":
            fields[name] = value
        elif "data" in (whole := fields):
            fields = {}
            yield int(whole["id"]), json.loads(whole["data"])


@contextmanager
def served_site(folder, scenario=None, speed=5.0, **headers):
    """Real nodes with simulated robots, and their web server."""
    from support.ros_fleet import fleet  # the rest of this file needs no ROS

    path, api = folder / "site.yaml", Http(free_port(), **headers)
    path.write_text(yaml.safe_dump(scenario or depot(STATIONS, ROBOTS, obstacles=[RACK], zones=ZONES)))
    options = {"sim": "kinematic", "web_port": api.port, "parameters": {"real_time_factor": speed}}
    with fleet(folder, scenario_file=path, **options) as site:
        site.api = api
        api.wait_until_running()
        yield site
