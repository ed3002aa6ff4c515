"""A turn among moving robots: the mover waits, or changes lane beside its path. Nobody else has to move."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from mrmp_ra_ros.geometry.plane import Indices, Points, cross, dot, lengths_along, to_xy, wrap
from mrmp_ra_ros.geometry.walls import Walls
from mrmp_ra_ros.planning.ladder import BITS, MIDDLE, Ladder, Obstruction, as_bits, earliest_way
from mrmp_ra_ros.planning.straighten import Guide, straightened
from mrmp_ra_ros.planning.timeline import BLOCK, FROM_MOVING, FROM_RESTING, Timeline
from mrmp_ra_ros.planning.track import Track

LANE = 0.5  # of r
FROM_WALLS = 1.15  # of r: room enough at two nodes for the step between them
CAUTIONS = (0.0, 0.3)  # of r: added to all distances, if the first result fails the exact test
FIRST_DELAY = 32  # ticks


def lane_turn(walls: Walls, timeline: Timeline, mover: str, path: Points, most_delay: float = np.inf) -> Track | None:
    """The earliest turn along a path, with at most about this many ticks of delay, or None."""
    begin = timeline.tick_after(timeline.free_from(mover))
    marks = lengths_along(path)
    direct = _as_turn(timeline.time_of(begin + marks / timeline.r), path)
    if not timeline.clashes({mover: direct}):
        return direct
    guide = _guide(path, timeline.r)
    for caution in CAUTIONS:
        lanes = _Lanes(walls, timeline, mover, guide, begin, caution)
        way = lanes.search(most_delay)
        if way is None:
            break
        ticks, points = straightened(walls, timeline, mover, guide, lanes.nodes, way, begin, caution)
        turn = _as_turn(timeline.time_of(begin + ticks), points)
        if not walls.floor.touches_path(points, 0.997 * timeline.r) and not timeline.clashes({mover: turn}):
            return turn
    return None


def _as_turn(t: np.ndarray, points: Points) -> Track:
    rising = np.append(t[:-1] < t[1:] - 1e-9, True)
    t, points = t[rising], points[rising]
    departure = max(0, int((points != points[0]).argmax()) - 1)
    return Track(t[departure:], points[departure:], ((float(t[departure]), float(t[-1])),))


def _guide(path: Points, r: float) -> Guide:
    """Stations at most r apart, and closer in bends, so that the outer lanes keep up."""
    heading = np.angle(np.diff(path))
    turns = wrap(np.diff(heading))
    heading = heading[0] + np.append(0, np.cumsum(turns))
    turned = r * np.append(0, np.cumsum(np.abs(turns)))
    marks = lengths_along(path)
    ends = np.column_stack([marks[:-1] + turned, marks[1:] + turned]).ravel()
    steps = max(1, int(np.ceil(ends[-1] / r)))
    along = np.linspace(0, ends[-1], steps + 1)
    places = np.interp(along, ends, np.repeat(path, 2)[1:-1])
    places[-1] = path[-1]
    directions = np.exp(1j * np.interp(along, ends, np.repeat(heading, 2)))
    return Guide(places, directions, path[1:-1], (ends[1:-1:2] + ends[2::2]) / 2 * steps / max(ends[-1], 1e-300))


def delays_to_try(least: int, most: float) -> Iterator[int]:
    """Most turns are hardly delayed, and a narrow search is cheap."""
    more = FIRST_DELAY
    while least + 2 * more < most:
        yield least + more
        more *= 4
    yield int(most)


def passers(
    timeline: Timeline, ignored: int, tree: cKDTree, stations: Points, begin: int, delay: int, reach: float
) -> tuple[Indices, Indices, Points]:
    """Robots under way near a station when the mover could be there: the tick from `begin`, station and place."""
    last = min(begin + len(stations) + delay - 1, int(timeline.rests_from.max()))
    blocks = np.arange(begin // BLOCK, max(begin, last) // BLOCK + 1)
    coarse, ticks = timeline.coarse(blocks[0], blocks[-1] + 1), blocks * BLOCK
    offset = coarse - stations[(ticks + BLOCK // 2 - begin - delay // 2).clip(0, len(stations) - 1), None]
    close = offset.real**2 + offset.imag**2 < (reach + (delay / 2 + BLOCK + 1) * timeline.r) ** 2
    close &= ticks[:, None] < timeline.rests_from
    close[:, ignored] = False
    block, robot = np.nonzero(close)
    close = tree.query(to_xy(coarse[block, robot]), distance_upper_bound=reach + BLOCK / 2 * timeline.r)[0] < np.inf
    tick, robot, place = timeline.fine(blocks[block[close]], robot[close], begin, last)
    under_way = tick < timeline.rests_from[robot]
    tick, place = tick[under_way] - begin, place[under_way]
    sample, station = pairs_within(tree, place, reach)
    late = tick[sample] - station
    possible = (late >= 0) & (late <= delay + 2 * BITS)
    return tick[sample[possible]], station[possible], place[sample[possible]]


def index_of(points: Points) -> cKDTree:
    return cKDTree(to_xy(points), balanced_tree=False, compact_nodes=False)


def pairs_within(tree: cKDTree, points: Points, reach: float) -> tuple[Indices, Indices]:
    pairs = index_of(points).sparse_distance_matrix(tree, reach, output_type="ndarray")
    return pairs["i"], pairs["j"]


def goal_clear(timeline: Timeline, mover: str, goal: complex, earliest: int, room: float) -> int | None:
    """The tick from which nobody passes the goal any more; None if somebody stays there."""
    last = max(earliest, int(timeline.rests_from.max()))
    tick, robot, place = timeline.near(np.full(last - earliest + 1, goal), earliest, room)
    other = robot != timeline.number[mover]
    resting = tick >= timeline.rests_from[robot]
    if (other & resting & (np.abs(place - goal) < 1.999 * timeline.r)).any():
        return None
    return int(tick[other & ~resting].max(initial=-1)) + 1


class _Lanes:
    def __init__(self, walls: Walls, timeline: Timeline, mover: str, guide: Guide, begin: int, caution: float) -> None:
        self.timeline, self.mover, self.guide, self.begin, r = timeline, mover, guide, begin, timeline.r
        self.from_moving, self.from_resting = (FROM_MOVING + caution) * r, (FROM_RESTING + caution / 3) * r
        self.reach = MIDDLE * LANE * r + self.from_moving
        self.nodes = guide.places[:, None] + 1j * guide.directions[:, None] * (np.arange(BITS - 1) - MIDDLE) * LANE * r
        is_open = walls.rough_clearance(self.nodes) >= (FROM_WALLS + caution) * r
        is_open[:, MIDDLE] = True
        step = np.abs(np.diff(self.nodes, axis=0)) / (r * (1 + 1e-6))
        self.ladder = Ladder(len(self.nodes), as_bits(is_open), as_bits(step <= 1), as_bits((step > 1) & (step <= 2)))
        self.tree = index_of(guide.places)

    def search(self, most_delay: float) -> Indices | None:
        timeline, stations, begin = self.timeline, self.ladder.stations, self.begin
        clear = goal_clear(timeline, self.mover, self.guide.places[-1], begin + stations - 2, self.from_moving)
        for_good = self._closed_by_parked()
        if clear is None or for_good is None:
            return None
        least = max(0, clear - begin - stations)
        most = min(most_delay, max(0, timeline.rests_from.max() - begin) + FIRST_DELAY + stations // 2)
        safe = self.mover not in timeline.leaving
        for delay in delays_to_try(least, most) if least < most else ():
            tick, station, place = passers(
                timeline, timeline.number[self.mover], self.tree, self.guide.places, begin, delay, self.reach
            )
            lanes = self._lanes_within(station, place, self.from_moving)
            others = Obstruction(tick, station, lanes, for_good, clear - begin, safe)
            if (way := earliest_way(self.ladder, others, delay)) is not None:
                return way
        return None

    def _closed_by_parked(self) -> dict[int, int] | None:
        """The nodes that close at each tick; None if a station is shut before the mover can be there."""
        timeline = self.timeline
        last = int(timeline.rests_from.max()) // BLOCK + 1
        ends = timeline.coarse(last, last + 1)[0]
        close = self.tree.query(to_xy(ends), distance_upper_bound=self.reach)[0] < np.inf
        close[timeline.number[self.mover]] = False
        robots = np.flatnonzero(close)
        robot, station = pairs_within(self.tree, ends[robots], self.reach)
        lanes = self._lanes_within(station, ends[robots[robot]], self.from_resting)
        ticks = (timeline.rests_from[robots[robot]] - self.begin).clip(0)
        closing: dict[int, int] = {}
        at_once: dict[int, int] = {}
        for tick, at, closed in zip(*(values[lanes > 0].tolist() for values in (ticks, station, lanes)), strict=True):
            closing[tick] = closing.get(tick, 0) | closed << at * BITS
            if tick <= at and 0 < at < self.ladder.stations - 1:
                at_once[at] = at_once.get(at, 0) | closed
        shut = any(not self.ladder.open >> at * BITS & ~closed & 0xFFFF for at, closed in at_once.items())
        return None if shut else closing

    def _lanes_within(self, station: Indices, place: Points, room: float) -> Indices:
        """For each pair, the station's lanes that are nearer than `room` to the place, as bits."""
        offset, direction, lane = (
            place - self.guide.places[station],
            self.guide.directions[station],
            LANE * self.timeline.r,
        )
        half = np.sqrt(np.maximum(room**2 - dot(direction, offset) ** 2, 0)) / lane
        centre = MIDDLE + cross(direction, offset) / lane
        first = (np.floor(centre - half) + 1).clip(0, BITS - 1).astype(np.intp)
        end = np.ceil(centre + half).clip(0, BITS - 1).astype(np.intp)
        return ((1 << end) - (1 << first)).clip(0)
