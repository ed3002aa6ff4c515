"""Lets a few robots be run by the means that a large fleet needs."""

from itertools import accumulate, count
from random import Random

from mrmp_ra_ros.execution import schedule
from mrmp_ra_ros.fleet import watchlist


def treat_as_large(monkeypatch):
    """Timings are kept for as long as ever, and a round looks only at the robots of which there is news."""
    monkeypatch.setattr(schedule, "KEPT_PER_ROBOT", schedule.LONGEST_KEPT)
    monkeypatch.setattr(watchlist, "FEW", 0)


def random_stopwatch(seed, usual=0.1, longest=3.0):
    """Each reading is later than the one before, and one in twenty much later."""
    random = Random(f"{seed} stopwatch")
    readings = accumulate(random.uniform(0, longest if random.random() < 0.05 else usual) for _ in count())
    return lambda: next(readings)
