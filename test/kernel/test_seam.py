"""The kernel as Python meets it: bad arguments, other threads and signals."""

import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.floors import hall

import mrmp_ra_ros
from mrmp_ra_ros.kernel import (
    Reservations,
    Roadmap,
    Stretches,
    TangentGraph,
    Terrain,
    Walls,
    earliest_motions,
    find_moves,
    find_track,
)

SQUARE = np.array([0, 4, 4 + 4j, 4j])
ENDS, TIMES = np.array([1 + 1j, 3 + 3j]), np.array([0.0, 1.0])
CORNERS = st.tuples(st.integers(0, 6), st.integers(0, 6))
PRICES = (2.0, 0.2, 0.3, 0.1, 1.1, 0.95)
ODD_VALUES = [
    *(None, "text", object(), [], [None], (), {}, -1, 0, 2**70, 1e-300, 1e-9, 1e11, 1e300),
    *(np.nan, np.inf, -np.inf, complex(np.nan, 0), 1e11j, -1e300j, 1 + 1j, np.zeros(0), np.zeros(2)),
    *(np.zeros((2, 2)), np.array(1.0)),
    *(
        np.array([1.0, 0.0]),
        np.array([0, 1e-300]),
        np.array([np.nan, 1]),
        np.array([-1e11, 1e11]),
        np.array(["a", "b"]),
    ),
    *(SQUARE[::-2], np.zeros(3), [np.zeros(3)], [SQUARE[:2]], [SQUARE[::-1]], [SQUARE[[0, 2, 1, 3]]]),
    [SQUARE * 1e-9],
]


def calls():
    """Each function, with arguments that are good."""
    walls, zone = Walls.of([SQUARE]), (SQUARE / 2, 0.0, 0.3, True)
    terrain, reservations = Terrain.of(walls, [zone], 0.2, 0.1, 0.05), Reservations.on(walls, 0.4)
    roadmap, graph = Roadmap.of(terrain), TangentGraph.of(walls.with_discs(np.array([2 + 2j]), np.ones(1)), 0.2)
    reservations.reserve(7, 0.3, 4 * TIMES, ENDS[::-1])

    def search(roadmap, reservations, shortest, *values):
        return find_track(roadmap, reservations, values[:6], values[6:], shortest, True)

    def plan_on(rings, corners, one_way, speed, *size):
        terrain = Terrain.of(Walls.of(rings), [(corners, one_way, speed, True)], *size)
        return search(Roadmap.of(terrain), reservations, ENDS, 0, *ENDS, 0.0, 1.0, False, *PRICES)

    def shunt(radius, places, may_rest, begin, end, path, layout, start, goal, *settings):
        layouts = [(radius, places, may_rest, [(begin, end, path)])]
        return find_moves(layouts, [(layout, start, goal), (0, 1, -1)], *settings)

    def derive(reach, margin, speed, longest, robot, t, points, marks, *asked):
        stretches = Stretches.of([(reach, margin, speed), (0.25, 0.05, 1.0)], longest)
        stretches.enter(1, TIMES + 3, ENDS[::-1], 3 * TIMES)
        stretches.enter(robot, t, points, marks)
        return stretches.waits(*asked)

    def retime(*values):
        *route, waiter, gate, blocker, release, lead = values
        return earliest_motions([route, (ENDS, TIMES, TIMES, 0, 1, 0)], (waiter, gate, blocker, release), lead)

    return [
        (derive, 0.25, 0.05, 1.0, 1.0, 0, TIMES, ENDS, 3 * TIMES, 0, [0], 0.0, 10.0),
        (retime, ENDS, TIMES, TIMES, 0.0, 1.0, 0.0, [0, 1], TIMES / 2, [1, 0], TIMES + 0.5, 1.0),
        (plan_on, [SQUARE], SQUARE / 2, 0.0, 0.3, 0.2, 0.1, 0.05),
        (
            lambda *given: TangentGraph.of(Walls.of(given[0]), given[1]).shortest_path(1j, 5j, 0.1, np.inf),
            [SQUARE],
            0.2,
        ),
        (
            lambda *discs: TangentGraph.of(walls.with_discs(*discs), 0.2).shortest_path(*ENDS, 0.1, np.inf),
            ENDS / 2,
            TIMES + 1,
        ),
        (Walls.with_rings, walls, [SQUARE / 2]),
        (Walls.gaps, walls, ENDS, ENDS[::-1], 1.0),
        (Walls.near, walls, 1j, 1.0),
        (TangentGraph.among, TangentGraph.of(walls, 0.2), walls.with_rings([SQUARE[::-1] / 2])),
        (TangentGraph.explore, graph),
        (TangentGraph.shortest_path, graph, 0.5 + 0.5j, 3.5 + 3.5j, 0.1, 9.0),
        (Terrain.speeds, terrain, ENDS, ENDS[::-1], 1.0),
        (Terrain.permits, terrain, ENDS, ENDS[::-1]),
        (Terrain.may_wait, terrain, ENDS, ENDS[::-1]),
        (Roadmap.of, terrain),
        (Roadmap.closed, roadmap, [SQUARE[::-1] / 2]),
        (Roadmap.travel_times, roadmap, ENDS, ENDS, 1.0),
        (Roadmap.nodes_near, roadmap, ENDS, 1.0),
        (shunt, 0.2, ENDS, [True, False], 0, 1, ENDS, 0, 0, 1, 0.5, 2.0, 100),
        (Reservations.on, walls, 0.3),
        (Reservations.reserve, reservations, 0, 0.3, TIMES, ENDS),
        (Reservations.hold, reservations, 0, 0.3, 1j, 0.0, 1.0),
        (Reservations.park, reservations, 0, 0.3, 1j, 0.0, 1.0),
        (Reservations.expect, reservations, 0, 0.3, 1j, 1.0),
        (Reservations.release, reservations, 0),
        (Reservations.clashes, reservations, 0, 0.3, TIMES, ENDS, 5.0, 0.0),
        (Reservations.last_passing, reservations, 0, 0.3, ENDS, 0.0),
        (Reservations.safe_intervals, reservations, 0, 0.3, 1j, 0.0),
        (Reservations.departures, reservations, 0, 0.3, *ENDS, 1.0, 0.0),
        (search, roadmap, reservations, ENDS, 0, *ENDS, 0.0, 1.0, False, *PRICES),
    ]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("number", range(len(calls())))
def test_any_odd_argument_is_refused_or_works(number):
    function, *good = calls()[number]
    function(*good)
    refused = 0
    for position in range(len(good)):
        for odd in ODD_VALUES:
            try:
                function(*good[:position], odd, *good[position + 1 :])
            except (ValueError, TypeError):
                refused += 1
    assert refused >= len(good) * 5


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: Walls.of([]), "needs walls"),
        (lambda: Walls.of([np.array([0, 1, np.nan])]), "coordinate is out of range"),
        (lambda: TangentGraph.of(hall().index, 0.2).among(hall().index), "not made from"),
        (lambda: hall().index.gaps(ENDS, ENDS[:1], 1.0), "two ends"),
        (lambda: Reservations.on(hall().index, 0.3).reserve(0, 0.3, TIMES[::-1], ENDS), "times must rise"),
        (lambda: Reservations.on(hall().index, 0.3).reserve(0, 0.3, TIMES[:1], ENDS), "one number for each point"),
        (lambda: Reservations.on(hall().index, 0.3).reserve(0, 0.4, TIMES, ENDS), "radius is out of range"),
    ],
)
def test_a_bad_array_raises_with_the_reason(mistake, words):
    with pytest.raises(ValueError, match=words):
        mistake()


@pytest.mark.parametrize("kind", [Reservations, Roadmap, TangentGraph, Terrain, Walls])
def test_no_object_can_be_made_without_its_contents(kind):
    for attempt in (
        kind,
        lambda: kind.__new__(kind),
        lambda: kind.__base__.__new__(kind),
        lambda: type("Sub", (kind,), {}),
    ):
        with pytest.raises(TypeError):
            attempt()


@settings(max_examples=4 * settings().max_examples)
@given(st.lists(st.lists(CORNERS, min_size=3, max_size=7), min_size=1, max_size=3))
def test_rings_that_are_no_floor_give_no_path_through_a_wall(rings):
    walls = Walls.of([np.array([complex(*corner) for corner in ring]) for ring in rings])
    roadmap, trip = Roadmap.of(Terrain.of(walls, [], 0.2, 0.1, 0.05)), (0, 0.5 + 1.5j, 5.5 + 4.5j, 0.0, 1.0, False)
    shortest = TangentGraph.of(walls, 0.25).shortest_path(*trip[1:3], 0.1, np.inf)
    found = find_track(roadmap, Reservations.on(walls, 0.31), trip, PRICES, np.zeros(0), False)
    least = min(0.25, *walls.gaps(np.array(trip[1:3]), np.array(trip[1:3]), 1.0))
    for points in (shortest and shortest[0], found and found[1]):
        assert points is None or walls.gaps(points[:-1], points[1:], 1.0).min() >= 0.995 * least


def test_another_thread_runs_during_long_work_and_its_signal_ends_it():
    def interrupt():
        working.wait()
        signal.raise_signal(signal.SIGUSR1)

    working, results = threading.Event(), []
    terrain = Terrain.of(Walls.of([200 * SQUARE]), [], 0.2, 0.0, 0.0)
    handler = signal.signal(signal.SIGUSR1, signal.default_int_handler)  # Ctrl-C's own may be ignored
    switch_interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so that the other thread can run only if the kernel lets it
    try:
        threading.Thread(target=interrupt).start()
        with suppress(KeyboardInterrupt):
            working.set()
            results.extend(map(Roadmap.of, [terrain]))  # Python itself looks for no signal until the result is stored
    finally:
        sys.setswitchinterval(switch_interval)
        signal.signal(signal.SIGUSR1, handler)
    assert results == []


def test_threads_can_share_a_tangent_graph():
    floor = hall(*((x, y, x + 0.3, y + 0.3) for x in range(1, 10) for y in range(1, 10)))
    trips = [(0.5 + 1j * y, 9.7 + 1j * (10 - y)) for y in np.linspace(0.5, 9.5, 30)]
    expected = [TangentGraph.of(floor.index, 0.2).shortest_path(*trip, 0.1, np.inf)[1] for trip in trips]
    shared, results = TangentGraph.of(floor.index, 0.2), []

    def work():
        results.append([shared.shortest_path(*trip, 0.1, np.inf)[1] for trip in trips])

    threads = [threading.Thread(target=work) for _ in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert results == [pytest.approx(expected)] * 4


def test_a_process_can_end_while_a_daemon_thread_is_in_the_kernel():
    program = """
import threading, time, numpy as np
from mrmp_ra_ros.kernel import *
terrain = Terrain.of(Walls.of([np.array([0, 9, 9 + 9j, 9j])]), [], 0.2, 0.0, 0.0)
threading.Thread(target=lambda: [Roadmap.of(terrain).size() for _ in range(10**6)], daemon=True).start()
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)
at_shutdown = Slow()
time.sleep(0.1)
"""
    subprocess.run([sys.executable, "-c", program], cwd=Path(mrmp_ra_ros.__file__).parents[1], check=True)
