"""Time all routes afresh from measured progress, along the waits that already hold. The loop is in the kernel."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.execution.commitment import Commitment, MarkedTurn, MarkOf
from mrmp_ra_ros.execution.precedence import Precedence, TimedRoute
from mrmp_ra_ros.execution.waits import Waits
from mrmp_ra_ros.kernel import earliest_motions
from mrmp_ra_ros.model.track import Interval, Track
from mrmp_ra_ros.planning.bookings import Bookings
from mrmp_ra_ros.tolerances import SAME_MARK

# Seconds for a robot at a stop to get out of the way, once a new route could reach it. It is also seen to arrive
# later than it is timed to.
TIME_TO_LEAVE = 3.0

_NO_ROUTE = np.zeros(1, dtype=complex), np.zeros(1), np.zeros(1), 0.0, 0.0, 0.0


@dataclass(frozen=True, eq=False)
class Timing:
    """All routes on one clock, with which every wait agrees. Plans are added to it until it is too old."""

    made_at: float  # its times count from here: a clock's own large numbers would cost the planner its precision
    lead: float
    stuck: frozenset[str]
    motions: dict[str, TimedRoute]
    tracks: dict[str, Track]  # the same
    turns: tuple[MarkedTurn, ...]  # that had not ended
    version: int  # of the commitment that was timed
    pending: Waits  # its waits that still held
    precedence: Precedence
    bookings: Bookings


def retimed(
    base: Commitment,
    progress: MarkOf,
    cleared: MarkOf,
    stuck: frozenset[str],
    stays: Mapping[str, float],
    now: float,
    lead: float,
) -> Timing:
    """Stuck robots stop where their clearances end, and whoever waits for one does so until `lead`.

    `stays` has the seconds for which robots will stay at the ends of their routes, if that is known.
    """
    reached = base.column(progress)
    waits = base.waits()
    pending = waits.where(waits.pending(reached))
    turns = tuple(
        turn for turn in base.turns if turn.robot not in stuck and turn.end > progress(turn.robot) + SAME_MARK
    )

    routes = []
    for (name, model), begin in zip(base.models.items(), reached.tolist(), strict=True):
        if route := base.routes.get(name):
            end = max(begin, cleared(name)) if name in stuck else route.end
            linger = time_to_leave(stays[name], lead) if name in stays else 0.0
            routes.append((route.points, route.marks, route.seconds(route.marks, model.max_speed), begin, end, linger))
        else:
            routes.append(_NO_ROUTE)
    heeded = _round_the_stuck(base, pending, stuck).plus(base.waits_for_turns(turns, (), cleared))
    timed = zip(base.robots, earliest_motions(routes, heeded, lead), strict=True)
    motions = {name: TimedRoute(*motion) for name, motion in timed if name in base.routes}

    active: dict[str, list[Interval]] = {name: [] for name in motions}
    for name, begin, end in turns:
        active[name].append(interval_of(motions[name], begin, end))
    tracks = {name: Track(motion.t, motion.points, tuple(active[name])) for name, motion in motions.items()}
    return Timing(now, lead, stuck, motions, tracks, turns, base.version, pending, Precedence(base.models), Bookings())


def time_to_leave(stay: float, lead: float) -> float:
    """From a robot's arrival at a stop until another may be planned to pass there."""
    return stay + lead + TIME_TO_LEAVE


def interval_of(motion: TimedRoute, begin: float, end: float) -> Interval:
    """From leaving one mark to reaching another. The nudges choose the right end of a wait at either."""
    first, last = np.interp([begin + SAME_MARK / 100, end - SAME_MARK / 100], motion.marks, motion.t).tolist()
    return first, last


def _round_the_stuck(base: Commitment, waits: Waits, stuck: frozenset[str]) -> Waits:
    """A stuck robot waits for nobody, and bars those that wait for it."""
    if not stuck:
        return waits
    is_stuck = np.array([name in stuck for name in base.robots])
    waits = waits.where(~is_stuck[waits.waiter])
    return waits._replace(release=np.where(is_stuck[waits.blocker], np.inf, waits.release))
