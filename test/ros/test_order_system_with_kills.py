"""An order system that retries blindly, while the web server and the planner are killed at seeded moments."""

import os
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPException
from itertools import groupby, islice

import numpy as np
import pytest
from support.depots import depot
from support.web import events_of, served_site, until

SEEDS = range(10) if os.environ.get("MRMP_THOROUGH") == "1" else [0]
ROBOTS, ORDERS, KILLS = 10, 200, 9
# Each robot has a lane of its own, and each order is one trip there and back, which its odometry shows.
LANES = {f"r{number}": 1.0 + number for number in range(ROBOTS)}
SHELF, DOCK = 1.0, 1.6


class OrderSystem:
    """It keeps two orders open for each robot. It learns what is done from the events alone."""

    def __init__(self, api, seed):
        self.api, self.seed, self.stopping = api, seed, threading.Event()
        self.events, self.done, self.answers, self.sent = [], set(), {}, 0

    def give_orders(self, robot):
        rng, ids = random.Random(f"{self.seed} {robot}"), [f"{robot}-{number}" for number in range(ORDERS // ROBOTS)]
        order = {"robot": robot, "pickup": [SHELF, LANES[robot]], "goal": [DOCK, LANES[robot]], "dwell": 0.2}
        for number, order_id in enumerate(ids):
            while not self.stopping.is_set() and not (number < 2 or ids[number - 2] in self.done):
                time.sleep(0.05)
            self.sent += 1
            for repeated in (order_id, rng.choice(ids[: number + 1])):
                self.answers.setdefault(repeated, []).append(self._put(repeated, order))

    def _put(self, order_id, order):
        while not self.stopping.is_set():
            with suppress(OSError, HTTPException):
                status, body, _ = self.api("PUT", f"/api/tasks/{order_id}", order)
                assert status in (200, 201, 503), body
                if status != 503:
                    return status, body["fleet_id"]
            time.sleep(0.1)
        return None

    def follow(self):
        while len(self.done) < ORDERS and not self.stopping.wait(0.1):
            last = str(self.events[-1][0] if self.events else 0)
            with suppress(OSError, HTTPException), self.api.opened("GET", "/api/events", Last_Event_ID=last) as stream:
                assert stream.status in (200, 503), stream.read()
                for number, task in events_of(stream):
                    self.events.append((number, task))
                    self.done |= {task["id"]} if task["state"] == "done" else set()
                    if len(self.done) == ORDERS:
                        return


@pytest.mark.parametrize("seed", SEEDS)
def test_each_of_200_orders_is_done_exactly_once_and_no_event_is_missed(tmp_path, seed):
    rng, robots = random.Random(seed), {name: {"start": [SHELF, y]} for name, y in LANES.items()}
    scenario = depot([], robots, size=(3, ROBOTS + 1), drive="holonomic")
    with ThreadPoolExecutor(ROBOTS + 1) as pool, served_site(tmp_path, scenario, speed=3.0) as site:
        system = OrderSystem(site.api, seed)
        workers = [pool.submit(system.follow), *(pool.submit(system.give_orders, robot) for robot in LANES)]

        def has_got_to(count):
            for worker in workers:
                if worker.done():
                    worker.result()  # raises what it raised
            return system.sent >= count

        try:
            victims = rng.sample([["web"], ["planner"], ["planner", "web"]] * (KILLS // 3), KILLS)
            for moment, nodes in zip(sorted(rng.sample(range(1, ORDERS), KILLS)), victims, strict=True):
                site.until(lambda moment=moment: has_got_to(moment))
                for node in nodes:
                    site.nodes.running[node].kill()
                    site.nodes.running[node].wait()
                if "planner" in nodes:  # the web server comes back by itself
                    site.nodes.start("planner")
            site.until(lambda: has_got_to(ORDERS))
            site.until(lambda: all(worker.done() for worker in workers))
            site.let_pass(1)
        finally:
            system.stopping.set()
        assert has_got_to(ORDERS)
        listed = until(lambda: site.api.get("/api/tasks?limit=500"))
        with site.api.opened("GET", "/api/events?after=0") as stream:
            assert system.events == list(islice(events_of(stream), len(system.events)))

    assert [number for number, _ in system.events] == list(range(system.events[0][0], listed["last_event"] + 1))
    assert Counter(task["state"] for task in listed["tasks"]) == {"done": ORDERS}
    for task in listed["tasks"]:
        statuses, fleet_ids = zip(*system.answers[task["id"]], strict=True)
        assert set(fleet_ids) == {task["fleet_id"]} and 201 not in statuses[1:]
        steps = [(each["state"], each["picked_up"]) for _, each in system.events if each["id"] == task["id"]]
        assert [step for step, _ in groupby(steps)] == [
            ("queued", False),
            ("active", False),
            ("active", True),
            ("done", True),
        ]
        assert steps.count(("done", True)) == 1
    for name, track in site.recorder.tracks().items():
        ends = np.sign(track.points.real - (SHELF + DOCK) / 2)[np.abs(track.points.real - (SHELF + DOCK) / 2) > 0.25]
        assert np.count_nonzero(np.diff(ends) > 0) == ORDERS // ROBOTS, name
    assert site.recorder.faults(site.scenario) == []
