"""The timing of a turn among moving robots: the mover waits, or changes lane beside its path."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, cross, dot, to_xy
from mrmp_ra_ros.geometry.walls import Walls
from mrmp_ra_ros.planning.guide import Guide, guide_along
from mrmp_ra_ros.planning.ladder import BITS, MIDDLE, STRIDE, Ladder, Obstruction, as_bits, earliest_way
from mrmp_ra_ros.planning.paper_turn import Motion, Turn, met_along
from mrmp_ra_ros.planning.straighten import straightened
from mrmp_ra_ros.planning.timeline import BLOCK, FROM_MOVING, FROM_RESTING, Timeline
from mrmp_ra_ros.planning.track import Track

# Distances, in r.
LANE = 0.5
FROM_WALLS = 1.15  # room enough at two nodes for the step between them
FROM_PUSH = 2.6  # a push curves sharply between ticks
CAUTIONS = (0.0, 0.3)  # added to these, if the first result fails the exact test

SPARE = 2.35
LONG_WAIT = 8
FIRST_DELAY = 32  # ticks


class Lanes:
    """The lanes beside one turn. The search is by ticks and may err, so each result is tested exactly."""

    def __init__(self, walls: Walls, timeline: Timeline, turn: Turn) -> None:
        self.walls, self.timeline, self.turn, self.r = walls, timeline, turn, timeline.r
        self.mover = timeline.number[turn.mover]
        self.begin = timeline.tick_after(timeline.free_from(turn.mover))

    def direct(self) -> Motion:
        return self.turn.at_times(self.timeline.time_of(self.begin + self.turn.pace(self.r) / self.r))

    def at_once(self) -> Motion | None:
        """The turn as it is, with no delay, if that meets nobody."""
        motion = self.turn.at_times(self.timeline.time_of(self.begin + self.turn.pace(self.r) / self.r))
        return None if self.timeline.clashes(motion) else motion

    @cached_property
    def spared(self) -> tuple[Indices, Indices, Indices]:
        """Goals that the mover goes round, as their robots would else have to wait long: robot, station and lanes."""
        timeline, path = self.timeline, self.turn.waypoints
        robots = np.array(met_along(path, timeline.promised, 1.1 * self.r), dtype=np.intp)
        robots = robots[
            (robots != self.mover) & (np.abs(timeline.promised[robots, None] - path[[0, -1]]).min(axis=1) > 3 * self.r)
        ]
        if len(robots):
            robot, station = _pairs_within(self._stations, timeline.promised[robots], (MIDDLE * LANE + SPARE) * self.r)
            robot = robots[robot]
            lanes = self._lanes_within(station, timeline.promised[robot], SPARE * self.r)
            early = self.begin + station < timeline.promised_from[robot] + LONG_WAIT
            _, parked_station, parked_lanes = self._closed_by_parked
            shut = self._shut(np.append(station, parked_station), np.append(lanes, parked_lanes))
            kept = ~np.isin(robot, robot[early | shut[station]]) & (lanes > 0)
            return robot[kept], station[kept], lanes[kept]
        return robots, robots, robots

    def _shut(self, station: Indices, lanes: Indices) -> Flags:
        """The stations that cannot be passed if these lanes are closed."""
        closed = np.zeros(len(self._nodes), dtype=np.intp)
        np.bitwise_or.at(closed, station, lanes)
        left = np.frombuffer(self._ladder(0.0).open.to_bytes(2 * len(closed), "little"), dtype="<u2") & ~closed
        shut = np.append(left[:-1] & left[1:] == 0, False)
        return shut | np.roll(shut, 1)

    def earliest(self, most_delay: float = np.inf, sparing: bool = False) -> Motion | None:
        """The motion that ends first, if there is one with at most this many ticks of delay."""
        if self.shutters:
            return None
        self.sparing = self.spared if sparing else (np.zeros(0, dtype=np.intp),) * 3
        for caution in CAUTIONS:
            way = self._search(most_delay, caution)
            if way is None:
                break
            motion = self._motion(way, caution)
            grazes = self.walls.floor.touches_path(motion.track.points, 0.997 * self.r)
            if not grazes and not self.timeline.clashes(motion):
                return motion
        return None

    @cached_property
    def shutters(self) -> list[str]:
        """Robots on the path that will be parked before the mover comes, where they leave no lane open."""
        robot, station, lanes = self._closed_by_parked
        early = self.timeline.settled[robot] - self.begin <= station
        shut = self._shut(station[early], lanes[early])
        on_path = early & shut[station] & (lanes >> MIDDLE & 1 == 1)
        return [self.timeline.names[k] for k in np.unique(robot[on_path])]

    @cached_property
    def guide(self) -> Guide:
        return guide_along(self.turn, self.r)

    @cached_property
    def _nodes(self) -> Points:
        offsets = (np.arange(BITS - 1) - MIDDLE) * LANE * self.r
        return self.guide.places[:, None] + 1j * self.guide.directions[:, None] * offsets

    @cached_property
    def _clearance(self) -> Floats:
        clearance = self.walls.rough_clearance(self._nodes) / self.r
        clearance[self.guide.pushing] = 0
        clearance[:, MIDDLE] = np.inf
        return clearance

    @cached_property
    def _steps(self) -> tuple[int, int]:
        ticks = np.abs(np.diff(self._nodes, axis=0)) / (self.r * (1 + 1e-6))
        return as_bits(ticks <= 1), as_bits((ticks > 1) & (ticks <= 2))

    @cached_property
    def _stations(self) -> cKDTree:
        return _index(self.guide.places)

    def _ladder(self, caution: float) -> Ladder:
        is_open = as_bits(self._clearance >= FROM_WALLS + caution)
        return Ladder(len(self._nodes), is_open, *self._steps, reversible=not self.turn.pushes)

    def _search(self, most_delay: float, caution: float) -> Indices | None:
        ladder, timeline = self._ladder(caution), self.timeline
        clear = self._goal_clear((FROM_MOVING + caution) * self.r)
        least = max(0, clear - ladder.stations)
        most = min(most_delay, max(0, timeline.rests_from.max() - self.begin) + FIRST_DELAY + ladder.stations // 2)
        closing: dict[int, int] = {}
        robot, station, lanes = self._closed_by_parked
        ticks = (timeline.settled[robot] - self.begin).clip(0)
        ticks = np.append(ticks, np.zeros(len(self.sparing[0]), dtype=np.intp))
        station, lanes = np.append(station, self.sparing[1]), np.append(lanes, self.sparing[2])
        for tick, at, closed in zip(ticks.tolist(), station.tolist(), lanes.tolist(), strict=True):
            closing[tick] = closing.get(tick, 0) | closed << at * BITS
        for delay in _delays_to_try(least, most) if least < most else ():
            others = Obstruction(*self._closed_by_moving(delay, caution), closing, clear, self._start_is_safe)
            way, worth_waiting = earliest_way(ladder, others, delay)
            if not worth_waiting:
                return way
        return None

    @property
    def _start_is_safe(self) -> bool:
        return self.turn.mover not in self.timeline.leaving

    def _goal_clear(self, room: float) -> int:
        """The tick, counted from the beginning of the turn, from which nobody passes the goal any more."""
        earliest = self.begin + len(self._nodes) - 2
        ticks = max(0, self.timeline.rests_from.max() - earliest) + 1
        tick, robot, _ = self.timeline.near(np.full(ticks, self.guide.places[-1]), earliest, room)
        passing = (robot != self.mover) & self.timeline.under_way(tick, robot)
        return int(tick[passing].max(initial=-1)) + 1 - self.begin

    @cached_property
    def _closed_by_parked(self) -> tuple[Indices, Indices, Indices]:
        """A robot, a station, and the lanes there that the robot closes once it has settled."""
        ends, reach = self.timeline.ends, (MIDDLE * LANE + FROM_RESTING) * self.r
        close = self._stations.query(to_xy(ends), distance_upper_bound=reach)[0] < np.inf
        close[self.mover] = False
        robots = np.flatnonzero(close)
        robot, station = _pairs_within(self._stations, ends[robots], reach)
        lanes = self._lanes_within(station, ends[robots[robot]], FROM_RESTING * self.r)
        # The path itself is known exactly, so it stays open past a robot that it only just misses, or pushes.
        met = np.zeros(len(robots), dtype=bool)
        met[met_along(self.turn.waypoints, ends[robots], self.r)] = True
        met &= ~np.isin(robots, [self.timeline.number[name] for name in self.turn.pushes])
        lanes = np.where(met[robot], lanes, lanes & ~(1 << MIDDLE))
        return robots[robot[lanes > 0]], station[lanes > 0], lanes[lanes > 0]

    def _closed_by_moving(self, delay: int, caution: float) -> tuple[Indices, Indices, Indices]:
        """A tick, a station, and the lanes that are closed then and there."""
        guide, room, near_push = self.guide, (FROM_MOVING + caution) * self.r, (FROM_PUSH + caution) * self.r
        tick, station, place = self._passers(delay, MIDDLE * LANE * self.r + room)
        parts = [(tick, station, self._lanes_within(station, place, np.where(guide.pushing[station], near_push, room)))]
        for name, push in guide.pushes.items():
            first, last = int(push.t[0]), int(np.ceil(push.t[-1]))
            pair = np.flatnonzero((station >= first) & (station <= last))
            pair = pair[np.abs(place[pair] - push.at(station[pair])) < near_push]
            arrival = min(self.timeline.settled[self.timeline.number[name]] - self.begin + 1, last + delay + 1)
            early, at = np.mgrid[first : max(first, arrival), first : last + 1].reshape(2, -1)
            parts.append(
                (np.append(tick[pair], early), np.append(station[pair], at), np.full(len(pair) + len(at), 1 << MIDDLE))
            )
        tick, station, lanes = map(np.concatenate, zip(*parts, strict=True))
        kept = (tick < len(guide.places) + delay) & (lanes > 0)
        return tick[kept], station[kept], lanes[kept]

    def _passers(self, delay: int, reach: float) -> tuple[Indices, Indices, Points]:
        """Robots under way near a station when the mover could be there: the tick, the station and their place."""
        timeline, places, begin = self.timeline, self.guide.places, self.begin
        last = min(begin + len(places) + delay - 1, int(timeline.rests_from.max()))
        blocks = np.arange(begin // BLOCK, max(begin, last) // BLOCK + 1)
        coarse, ticks = timeline.coarse(blocks[0], blocks[-1] + 1), blocks * BLOCK
        offset = coarse - places[(ticks + BLOCK // 2 - begin - delay // 2).clip(0, len(places) - 1), None]
        close = offset.real**2 + offset.imag**2 < (reach + (delay / 2 + BLOCK + 1) * self.r) ** 2
        close &= ticks[:, None] <= timeline.rests_from
        close[:, self.mover] = False
        block, robot = np.nonzero(close)
        bound = reach + BLOCK / 2 * self.r
        close = self._stations.query(to_xy(coarse[block, robot]), distance_upper_bound=bound)[0] < np.inf
        tick, robot, place = timeline.fine(blocks[block[close]], robot[close], begin, last)
        under_way = timeline.under_way(tick, robot)
        tick, place = tick[under_way] - begin, place[under_way]
        sample, station = _pairs_within(self._stations, place, reach)
        late = tick[sample] - station
        sample, station = (values[(late >= 0) & (late <= delay + STRIDE)] for values in (sample, station))
        return tick[sample], station, place[sample]

    def _lanes_within(self, station: Indices, place: Points, room: Floats | float) -> Indices:
        """For each pair, the station's lanes that are nearer than `room` to the place, as bits."""
        offset, direction, lane = place - self.guide.places[station], self.guide.directions[station], LANE * self.r
        half = np.sqrt(np.maximum(room**2 - dot(direction, offset) ** 2, 0)) / lane
        centre = MIDDLE + cross(direction, offset) / lane
        first = (np.floor(centre - half) + 1).clip(0, BITS - 1).astype(np.intp)
        end = np.ceil(centre + half).clip(0, BITS - 1).astype(np.intp)
        return ((1 << end) - (1 << first)).clip(0)

    def _motion(self, way: Indices, caution: float) -> Motion:
        timeline, mover = self.timeline, self.turn.mover
        ticks, points = straightened(
            self.walls,
            timeline,
            mover,
            self.guide,
            self._nodes,
            way,
            self.begin,
            caution,
            timeline.promised[np.unique(self.sparing[0])],
        )
        rising = np.append(ticks[:-1] < ticks[1:] - 1e-9, True)
        t, points = timeline.time_of(self.begin + ticks[rising]), points[rising]
        departure = max(0, int((points != points[0]).argmax()) - 1)
        track = Track(t[departure:], points[departure:], ((float(t[departure]), float(t[-1])),))
        station, times = way[way >= 0] // BITS, timeline.time_of(self.begin + np.flatnonzero(way >= 0))
        return Motion(mover, track, {name: _timed(push, station, times) for name, push in self.guide.pushes.items()})


def _timed(push: Track, station: Indices, times: Floats) -> Track:
    """A push whose times are stations, at the times when the mover is at those, with the mover's waits put in."""
    every = np.arange(station[-1] + 1)
    reached, left = times[np.searchsorted(station, every)], times[np.searchsorted(station, every, side="right") - 1]
    waits = every[(left > reached) & (every > push.t[0]) & (every < push.t[-1])]
    at = np.minimum(push.t.astype(np.intp), station[-1] - 1)
    t = np.concatenate([left[at] + (push.t - at) * (reached[at + 1] - left[at]), reached[waits], left[waits]])
    t, first = np.unique(t, return_index=True)
    return Track(t, np.concatenate([push.points, push.at(waits), push.at(waits)])[first])


def _delays_to_try(least: int, most: float) -> Iterator[int]:
    """Most turns are hardly delayed, and a narrow search is cheap."""
    more = FIRST_DELAY
    while least + 2 * more < most:
        yield least + more
        more *= 4
    yield int(most)


def _index(points: Points) -> cKDTree:
    return cKDTree(to_xy(points), balanced_tree=False, compact_nodes=False)


def _pairs_within(tree: cKDTree, points: Points, reach: float) -> tuple[Indices, Indices]:
    pairs = _index(points).sparse_distance_matrix(tree, reach, output_type="ndarray")
    return pairs["i"], pairs["j"]
