"""The lanes of a turn that other robots close."""

from functools import cached_property

import numpy as np

from mrmp_ra_ros.geometry.plane import Indices, Points
from mrmp_ra_ros.planning.guide import WIDTH, Closure, Guide
from mrmp_ra_ros.planning.ladder import MIDDLE, ROW, STRIDE, Obstruction
from mrmp_ra_ros.planning.paper.turn import Turn, met_along
from mrmp_ra_ros.planning.timeline import BLOCK, FROM_MOVING, FROM_RESTING, Timeline

FROM_PUSH = 2.6  # of r: a push curves sharply between ticks
FROM_SPARED = FROM_MOVING + 0.09
LONG_WAIT = 8  # ticks: a robot is spared a wait for its goal that would be longer
NOBODY = np.zeros(0, dtype=np.intp)


class Closures:
    """Ticks are counted from `begin`, when the mover is free to leave."""

    def __init__(self, timeline: Timeline, turn: Turn, guide: Guide, begin: int) -> None:
        self.timeline, self.turn, self.guide, self.begin, self.r = timeline, turn, guide, begin, timeline.r
        self.mover = timeline.number[turn.mover]

    def obstruction(self, delay: int, caution: float, sparing: bool, goal_clear: int) -> Obstruction:
        """All that matters to a mover that is delayed by no more than this."""
        robot, station, lanes = self.parked
        ticks = (self.timeline.settled[robot] - self.begin).clip(0)
        if sparing:
            ticks = np.append(ticks, 0 * self.spared[0])
            station, lanes = np.append(station, self.spared[1]), np.append(lanes, self.spared[2])
        for_good: dict[int, int] = {}
        for tick, at, closed in zip(ticks.tolist(), station.tolist(), lanes.tolist(), strict=True):
            for_good[tick] = for_good.get(tick, 0) | closed << at * ROW
        for tick, at in self._shut_from.items():  # whoever is not through by then never will be
            for_good[tick] = for_good.get(tick, 0) | (1 << at * ROW) - 1
        transient = self.turn.mover in self.timeline.transient
        start_safe = not transient and self.turn.mover not in self.timeline.leaving
        return Obstruction(*self._moving(delay, caution), for_good, goal_clear, start_safe, transient)

    def goal_clear(self, caution: float) -> int:
        """The tick from which nobody passes the goal any more."""
        if self.turn.mover in self.timeline.transient:
            return 0
        earliest, room = self.begin + self.guide.stations - 2, (FROM_MOVING + caution) * self.r
        ticks = max(0, self.timeline.rests_from.max() - earliest) + 1
        tick, robot, _ = self.timeline.near(np.full(ticks, self.guide.places[-1]), earliest, room)
        passing = (robot != self.mover) & self.timeline.under_way(tick, robot)
        return int(tick[passing].max(initial=-1)) + 1 - self.begin

    @cached_property
    def parked(self) -> Closure:
        """What each robot closes once it has settled."""
        ends = self.timeline.ends
        robots = np.flatnonzero(np.abs(ends - self.guide.places[0]) < (self.guide.stations + WIDTH + 3) * self.r)
        robot, station, lanes = self._resting(robots[robots != self.mover], ends, FROM_RESTING)
        # The path itself is known exactly, so it stays open past a robot that it only just misses, or pushes.
        pushed = {self.timeline.number[name] for name in self.turn.pushes}
        robots = np.array(sorted(set(robot[lanes >> MIDDLE & 1 == 1].tolist()) - pushed), dtype=np.intp)
        met = np.zeros(len(ends), dtype=bool)
        met[robots[met_along(self.turn.waypoints, ends[robots], self.r)]] = True
        return robot, station, np.where(met[robot], lanes, lanes & ~(1 << MIDDLE))

    @cached_property
    def _shut_from(self) -> dict[int, int]:
        """For a tick, the furthest station that parked robots shut for good then."""
        robot, station, lanes = self.parked
        shut = self.guide.shut(station, lanes)
        tick = np.zeros(self.guide.stations + 1, dtype=np.intp)
        np.maximum.at(tick, station, self.timeline.settled[robot] - self.begin)
        return {int(max(1, tick[at], tick[at + 1])): at for at in np.flatnonzero(shut).tolist()}

    @cached_property
    def shutters(self) -> list[str]:
        """Robots on the path that will be parked before the mover comes, where they leave no lane open."""
        robot, station, lanes = self.parked
        early = self.timeline.settled[robot] - self.begin <= station
        on_path = early & (lanes >> MIDDLE & 1 == 1)
        if on_path.any():
            shut = self.guide.shut(station[early], lanes[early])
            on_path &= shut[station] | shut[station - 1]
        return [self.timeline.names[k] for k in np.unique(robot[on_path])]

    def hemming_in(self) -> list[str]:
        """Robots on the path that, once parked, leave open lanes but no way from one to the next."""
        robot, station, lanes = self.parked
        nearby = np.convolve(self.guide.dead_ends(station, lanes), np.ones(2 * BLOCK + 1))[BLOCK:-BLOCK] > 0
        return [self.timeline.names[k] for k in np.unique(robot[nearby[station] & (lanes >> MIDDLE & 1 == 1)])]

    @cached_property
    def spared(self) -> Closure:
        """The goals of robots with no turn yet, which would have to wait long for the mover if it did not go round."""
        goals, path = self.timeline.promised, self.turn.waypoints
        robots = np.array(met_along(path, goals, 1.1 * self.r), dtype=np.intp)
        robots = robots[np.abs(goals[robots, None] - path[[0, -1]]).min(axis=1) > 3 * self.r]
        if not len(robots):
            return NOBODY, NOBODY, NOBODY
        robot, station, lanes = self._resting(robots, goals, FROM_SPARED)
        early = self.begin + station < self.timeline.promised_from[robot] + LONG_WAIT
        shut = self.guide.shut(np.append(station, self.parked[1]), np.append(lanes, self.parked[2]))
        passed = np.zeros(len(goals), dtype=bool)
        passed[robot[early | shut[station] | shut[station - 1]]] = True
        return robot[~passed[robot]], station[~passed[robot]], lanes[~passed[robot]]

    def _resting(self, robots: Indices, places: Points, room: float) -> Closure:
        point, block = self.guide.blocks_near(places[robots], room * self.r)
        pair, station, lanes = self.guide.closed_by(places[robots[point], None], block, room * self.r)
        return robots[point[pair]], station, lanes

    def _moving(self, delay: int, caution: float) -> Closure:
        guide, room = self.guide, (FROM_MOVING + caution) * self.r
        near_push = (FROM_PUSH + caution) * self.r
        ticks, places, block = self._passers(delay, near_push + 2 * self.r if guide.pushes else room)
        sample, station, lanes = guide.closed_by(places, block, room)
        parts = [(ticks.ravel()[sample], station, lanes)]
        for name, push in guide.pushes.items():
            stations = np.arange(int(push.t[0]), int(np.ceil(push.t[-1])) + 1)
            beside = (block >= stations[0] // BLOCK) & (block <= stations[-1] // BLOCK)
            tick, place = ticks[beside].ravel(), places[beside].ravel()
            close = np.abs(place - push.points[0]) < near_push + 3 * self.r  # both stay within 3r of its position
            tick, place = tick[close], place[close, None]
            gap = np.minimum(np.abs(place - push.at(stations)), np.abs(place - guide.places[stations]))
            sample, at = np.nonzero(gap < near_push)
            # A robot cannot be pushed before it has arrived.
            arrival = min(self.timeline.settled[self.timeline.number[name]] - self.begin, stations[-1] + delay + STRIDE)
            too_early = np.arange(stations[0], arrival + 1)
            tick = np.append(tick[sample], np.repeat(too_early, len(stations)))
            station = np.append(stations[at], np.tile(stations, len(too_early)))
            parts.append((tick, station, np.full(len(tick), 1 << MIDDLE)))
        tick, station, lanes = map(np.concatenate, zip(*parts, strict=True))
        return tick[tick >= 0], station[tick >= 0], lanes[tick >= 0]

    def _passers(self, delay: int, room: float) -> tuple[Indices, Points, Indices]:
        """Robots under way near a block of stations that the mover could be at: rows of ticks and places; the block."""
        timeline, guide, begin = self.timeline, self.guide, self.begin
        last = min(begin + guide.stations + delay - 1, int(timeline.rests_from.max()))
        blocks = np.arange(begin // BLOCK, max(begin, last) // BLOCK + 1)
        late = blocks * BLOCK + BLOCK // 2 - begin
        middles = guide.places[(late - delay // 2).clip(0, guide.stations - 1)]
        reach = room + (WIDTH + delay / 2 + BLOCK + STRIDE) * self.r
        when, robot = timeline.near_blocks(blocks[0], middles, reach, busy=True)
        when, robot = when[robot != self.mover], robot[robot != self.mover]
        sample, block = guide.blocks_near(timeline.middle_of(blocks[when], robot), room + BLOCK / 2 * self.r)
        behind = late[when[sample]] - (block * BLOCK + BLOCK // 2)
        possible = (behind >= -BLOCK) & (behind <= delay + BLOCK + STRIDE)
        when, robot = blocks[when[sample[possible]]], robot[sample[possible]]
        ticks = when[:, None] * BLOCK + np.arange(BLOCK)
        return ticks - begin, timeline.moving_places(when, robot), block[possible]
