"""The committed motion, timed from where the robots really are, for the planner to add to."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from mrmp_ra_ros.execution.commitment import Commitment, MarkedTurn, Marks
from mrmp_ra_ros.execution.ironing import ironed
from mrmp_ra_ros.execution.precedence import TimedRoute, derive_waits
from mrmp_ra_ros.execution.retiming import earliest_times, in_seconds, timed_route
from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.geometry.plane import Points, lengths_along
from mrmp_ra_ros.model.track import Interval, Track
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import SAME_MARK, SAME_TIME


class Forecast:
    """What `plan_turns` needs: `tracks`, `start_time`, `obstacles` and the robots that are `barred`.

    All that may be cleared by the time a new plan reaches the coordinator lies before `start_time`, so a plan that
    keeps the motion until then reorders nothing that is cleared.

    The robots in `stuck` are not counted on to move. The track of each ends with its clearance, the stretch that it
    holds is in `obstacles`, and whoever waits for it is still waiting at `start_time`, so can be sent another way.
    """

    def __init__(
        self, base: Commitment, progress: Marks, cleared: Marks, stuck: Collection[str], now: float, lead: float
    ) -> None:
        self.base = base
        self.stuck = frozenset(name for name in (*stuck, *base.obstructions()) if name in base.routes)
        self.barred = [name for name in base.barred() if name not in self.stuck]
        self.start_time = now + lead
        self._now, self._lead = now, lead  # within this class, times count from `now`
        self._motions: dict[str, TimedRoute] = {}
        self._retime(progress, cleared)
        self._active: dict[str, list[Interval]] = {name: [] for name in base.routes}
        for name, begin, end, _ in base.turns:
            if name not in self.stuck and end > progress[name] + SAME_MARK:
                self._active[name].append(_interval(self._motions[name], begin, end))
        self.tracks = {name: self._track(name) for name in base.routes}
        self.obstacles = {name: self._held_stretch(name) for name in sorted(self.stuck)}

    def extended(
        self, tracks: Mapping[str, Track], headings: Mapping[str, float | None], workspace: Workspace | None
    ) -> Commitment:
        """The commitment in which these robots follow these tracks from `start_time` on, and the stuck ones stop."""
        base = self.base
        cuts = {name: float(np.interp(self._lead, motion.t, motion.marks)) for name, motion in self._motions.items()}
        spliced = {name: self._spliced(name, track, cuts[name], workspace) for name, track in tracks.items()}
        motions = self._motions | spliced
        changed = self.stuck | set(tracks)
        routes = base.routes | {name: _route(base.routes[name], motions[name]) for name in changed}
        if workspace:
            routes |= {name: routes[name].on(workspace, base.models[name]) for name in changed}
        routes |= {name: replace(routes[name], heading=heading) for name, heading in headings.items()}

        flags, waits = base.flags(changed), self._waits
        open_to_change = waits.gate >= base.column(cuts)[waits.waiter] - SAME_MARK
        waits = waits.where(~(open_to_change & (flags[waits.waiter] | flags[waits.blocker])))
        if changed:
            by_index = {index: motions[name] for index, name in enumerate(base.robots) if name in motions}
            waits = waits.plus(derive_waits(list(base.models.values()), by_index, flags, self._lead))

        timed = self.tracks | dict(tracks)
        turns = [
            turn
            for name, track in timed.items()
            for begin, end in track.active
            if (turn := _turn(name, motions[name], begin - self._now, end - self._now))
        ]
        turns.sort(key=lambda turn: turn.time)
        extended = replace(base, routes=routes, tracks=timed, turns=tuple(turns), waits=waits)
        return extended.with_turns_chained(cuts).with_routes_barred(sorted(self.stuck - set(tracks)), cuts)

    def _retime(self, progress: Marks, cleared: Marks) -> None:
        base = self.base
        routes = [base.routes.get(name) for name in base.robots]
        speeds = np.array([model.max_speed for model in base.models.values()])
        reached, stuck = base.column(progress), base.flags(self.stuck)
        waits = (base.without_turns_of(self.stuck, cleared) if self.stuck else base).waits
        waits = waits.where(waits.pending(reached) & ~stuck[waits.waiter]).in_driving_order()
        gate, release, driven = (
            in_seconds(robots, marks, routes, speeds)
            for robots, marks in (
                (waits.waiter, waits.gate),
                (waits.blocker, waits.release),
                (np.arange(len(routes)), reached),
            )
        )
        times = earliest_times(waits._replace(gate=gate, release=release), driven, stuck, self._lead)
        self._waits = waits = waits._replace(time=times)
        bounds = np.searchsorted(waits.waiter, np.arange(len(base.robots) + 1))
        for index, name in enumerate(base.robots):
            if route := base.routes.get(name):
                end = cleared[name] if name in self.stuck else route.end
                own = slice(bounds[index], bounds[index + 1])
                self._motions[name] = timed_route(
                    route, progress[name], end, waits.gate[own], times[own], speeds[index]
                )

    def _track(self, name: str) -> Track:
        t, points, _ = self._motions[name]
        t = t + self._now
        distinct = np.append(True, t[1:] > t[:-1])  # a large `now` can round two times to one
        active = tuple((begin + self._now, end + self._now) for begin, end in self._active[name])
        return Track(t[distinct], points[distinct], active)

    def _held_stretch(self, name: str) -> Points:
        """Centres so close together that a robot which keeps its margin from them has no conflict with the stretch."""
        model, marks = self.base.models[name], self._motions[name].marks
        count = int(np.ceil((marks[-1] - marks[0]) / max(model.margin, model.radius / 10))) + 1
        return self.base.routes[name].at(np.linspace(marks[0], marks[-1], count))

    def _spliced(self, name: str, track: Track, cut: float, workspace: Workspace | None) -> TimedRoute:
        t, points, marks = self._motions[name]
        kept, later = t < self._lead, track.t - self._now > self._lead + SAME_TIME
        onward = np.append(self.base.routes[name].at(cut), track.points[later])
        if workspace:
            onward = ironed(onward, self.base.models[name], workspace)
        return TimedRoute(
            np.concatenate([t[kept], [self._lead], track.t[later] - self._now]),
            np.concatenate([points[kept], onward]),
            np.concatenate([marks[kept], cut + lengths_along(onward)]),
        )


def _route(old: Route, motion: TimedRoute) -> Route:
    """The final heading is kept as long as the route ends where it did."""
    heading = old.heading if abs(motion.points[-1] - old.points[-1]) < SAME_MARK else None
    return Route.through(old.epoch, motion.points, motion.marks, heading)


def _interval(motion: TimedRoute, begin: float, end: float) -> Interval:
    """From leaving one mark to reaching another. The nudges choose the right end of a wait at either."""
    times = np.interp([begin + SAME_MARK / 100, end - SAME_MARK / 100], motion.marks, motion.t)
    return float(times[0]), float(times[1])


def _turn(name: str, motion: TimedRoute, begin: float, end: float) -> MarkedTurn | None:
    first, last = np.interp([begin, end], motion.t, motion.marks).tolist()
    return MarkedTurn(name, first, last, _interval(motion, first, last)[0]) if last - first > SAME_MARK else None
