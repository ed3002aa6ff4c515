import time
from types import SimpleNamespace

import numpy as np

from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.ros.worker import Worker


def outcome(worker):
    while (finished := worker.finished()) is None:
        time.sleep(0.001)
    return finished[1]


def test_the_worker_outlives_a_job_that_raises():
    worker = Worker()
    worker.begin(SimpleNamespace(run=lambda: 1 / 0))
    assert isinstance(outcome(worker), ZeroDivisionError)
    worker.begin(SimpleNamespace(run=lambda: 7))
    assert outcome(worker) == 7


def test_a_floor_can_be_used_by_the_worker_and_the_callbacks_at_once():
    """GEOS corrupts its heap when two threads share a prepared geometry."""
    rng = np.random.default_rng(0)
    cells = rng.random((60, 60)) > 0.1
    points = rng.uniform(0, 60, 200) + 1j * rng.uniform(0, 60, 200)

    def measure(floor):
        return floor.touches(points, points + 1, 0.25).tolist(), floor.clearance(points).tolist()

    alone = Floor.from_cells(cells)
    expected, worker = measure(alone), Worker()
    for _ in range(20):
        floor = Floor.from_cells(cells)
        worker.begin(SimpleNamespace(run=lambda floor=floor: measure(floor)))
        assert measure(floor) == outcome(worker) == expected
