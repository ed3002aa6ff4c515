from types import SimpleNamespace

import pytest

from mrmp_ra_ros.ros import slices


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0)
    monkeypatch.setattr(slices, "time", SimpleNamespace(monotonic=lambda: clock.now, thread_time=lambda: clock.now))
    return clock


@pytest.mark.parametrize(("cost", "done_by_round"), [(0, [7]), (0.4, [3, 6, 7]), (9, [1, 2, 3, 4, 5, 6, 7, 7])])
def test_work_is_left_when_its_slice_is_over_and_always_gets_on(clock, cost, done_by_round):
    done, seen, work = [], [], slices.Slices()

    def steps():
        for step in range(7):
            clock.now += cost * slices.SLICE
            done.append(step)
            yield

    work.begin(steps())
    while not work.is_idle:
        work.advance()
        seen.append(len(done))
    assert seen == done_by_round


@pytest.mark.parametrize(("cost", "times"), [(0.001, 50), (0.2, 10), (1.0, 5)])
def test_slow_work_is_done_less_often(clock, cost, times):
    began = []

    def work():
        began.append(clock.now)
        clock.now += cost

    rationed = slices.Rationed(0.2, work)
    while clock.now < 109.99:
        rationed.do_if_due()
        clock.now += 0.001
    assert len(began) == times
