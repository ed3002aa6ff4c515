"""A plan, made ready to commit: its tracks as routes, and the waits between those and all others."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mrmp_ra_ros.execution.commitment import Commitment, MarkedTurn
from mrmp_ra_ros.execution.forecast import Forecast
from mrmp_ra_ros.execution.ironing import ironed
from mrmp_ra_ros.execution.precedence import TimedRoute, conflict_reach
from mrmp_ra_ros.execution.retiming import Timing, interval_of
from mrmp_ra_ros.execution.route import Route
from mrmp_ra_ros.execution.waits import Edit, Waits
from mrmp_ra_ros.geometry.plane import lengths_along
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.paper.turn import met_along
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import SAME_MARK, SAME_TIME

ROOM_TO_LEAVE = 3.0  # in its r: how much further off a robot is barred from one at a stop, which has to get out


@dataclass(frozen=True, eq=False)
class Amendment:
    forecast: Forecast
    cuts: dict[str, float]  # of the robots that were planned
    routes: dict[str, Route]  # of those, of the stuck ones, and of those that only get a heading
    tracks: dict[str, Track]  # on the fleet's clock
    edit: Edit
    timing: Timing  # with all of this

    @property
    def overruns_a_bar(self) -> bool:
        """Whether a robot was timed past the stop of one that is only now sent on, as can happen in a kept timing."""
        forecast, base = self.forecast, self.forecast.base
        lifted = base.bars.where(np.isin(base.bars.blocker, list(self.edit.cuts)))
        gates = zip(lifted.waiter.tolist(), lifted.gate.tolist(), strict=True)
        is_past = (forecast.cut(base.robots[waiter]) > gate + SAME_MARK for waiter, gate in gates)
        return forecast.kept is not None and any(is_past)

    def made_to(self, commitment: Commitment) -> Commitment | None:
        """Robots may have joined or been placed since the forecast. None if the plan is no use for that."""
        base, edit = self.forecast.base, self.edit
        placed = [name for name, route in commitment.routes.items() if base.routes.get(name) is not route]
        turns = self.timing.turns
        if placed:
            if commitment.sequential or not self.routes.keys().isdisjoint(placed):
                return None
            numbers, (waiter, _, blocker, _) = [commitment.numbers[name] for name in placed], edit.waits
            edit = edit._replace(waits=edit.waits.where(~(np.isin(waiter, numbers) | np.isin(blocker, numbers))))
            turns = tuple(turn for turn in turns if turn.robot not in placed)
        passed = {base.robots[number] for number in edit.waits.blocker[np.isinf(edit.waits.release)].tolist()}
        amended = commitment.edited(edit)
        amended = replace(
            amended,
            routes=commitment.routes | self.routes,
            tracks=commitment.tracks | self.tracks,
            turns=turns,
            due_to_leave=amended.due_to_leave | passed,
        )
        changed, stuck = self.tracks.keys(), sorted(self.forecast.stuck - self.cuts.keys())
        amended = amended.with_routes_barred(placed, changed, self.forecast.cut)
        untested = changed if self.forecast.kept else [name for name in base.routes if name not in placed]
        return amended.with_routes_barred(stuck, untested, self.forecast.cut)


def amendment_for(
    forecast: Forecast,
    tracks: Mapping[str, Track],
    headings: Mapping[str, float | None] | None = None,
    workspace: Workspace | None = None,
) -> Amendment:
    """These robots follow these tracks from `start_time` on, and the stuck ones stop.

    The new routes get the rules of the workspace, and the headings to end with.
    """
    base, timing = forecast.base, forecast.timing
    stopped = [] if forecast.kept else sorted(forecast.stuck - tracks.keys())  # in a kept timing they are already
    changed = {name: timing.motions[name] for name in stopped}
    changed |= {name: _spliced(forecast, name, track, workspace) for name, track in tracks.items()}
    motions, cuts = timing.motions | changed, {name: forecast.cut(name) for name in changed}
    routes = {name: _route(base.routes[name], motion) for name, motion in changed.items()}
    if workspace:
        routes = {name: route.on(workspace, base.models[name]) for name, route in routes.items()}
    for name, heading in (headings or {}).items():
        routes[name] = replace(routes.get(name) or base.routes[name], heading=heading)

    turns = _turns(forecast, motions, tracks)
    waits = timing.precedence.waits(motions, changed, forecast.start_time).plus(
        base.waits_for_turns(turns, changed, forecast.cut),
        _bars_at_stops(forecast, motions, {name: routes[name] for name in tracks}),
    )
    edit = Edit({base.numbers[name]: cut for name, cut in cuts.items()}, waits)
    driven = {name: Track(changed[name].t, changed[name].points, track.active) for name, track in tracks.items()}
    timing = replace(timing, motions=motions, tracks=timing.tracks | driven, turns=turns)
    planned = {name: _delayed(tracks.get(name) or timing.tracks[name], timing.made_at) for name in changed}
    return Amendment(forecast, {name: cuts[name] for name in tracks}, routes, planned, edit, timing)


def _spliced(forecast: Forecast, name: str, track: Track, workspace: Workspace | None) -> TimedRoute:
    t, points, marks = forecast.timing.motions[name]
    start_time, cut = forecast.start_time, forecast.cut(name)
    kept, later = t < start_time, track.t > start_time + SAME_TIME
    onward = np.append(forecast.base.routes[name].at(cut), track.points[later])
    if workspace:
        onward = ironed(onward, forecast.base.models[name], workspace)
    return TimedRoute(
        np.concatenate([t[kept], [start_time], track.t[later]]),
        np.concatenate([points[kept], onward]),
        np.concatenate([np.minimum(marks[kept], cut), cut + lengths_along(onward)]),
    )


def _route(old: Route, motion: TimedRoute) -> Route:
    """The final heading is kept as long as the route ends where it did."""
    heading = old.heading if abs(motion.points[-1] - old.points[-1]) < SAME_MARK else None
    return Route.through(old.epoch, motion.points, motion.marks, heading)


def _turns(
    forecast: Forecast, motions: Mapping[str, TimedRoute], tracks: Mapping[str, Track]
) -> tuple[MarkedTurn, ...]:
    turns = [turn for turn in forecast.timing.turns if turn.robot not in tracks]
    for name, track in tracks.items():
        for interval in track.active:
            begin, end = np.interp(interval, motions[name].t, motions[name].marks).tolist()
            if end - begin > SAME_MARK:
                turns.append(MarkedTurn(name, begin, end))
    if forecast.base.sequential:
        turns.sort(key=lambda turn: interval_of(motions[turn.robot], turn.begin, turn.end)[0])
    return tuple(turns)


def _bars_at_stops(forecast: Forecast, motions: Mapping[str, TimedRoute], routes: Mapping[str, Route]) -> Waits:
    """For new routes that pass a stop after another robot has got there."""
    base = forecast.base
    staying = [name for name in forecast.stays if name not in routes]
    stops = np.array([base.routes[name].last_point for name in staying], dtype=complex)
    rows = []
    for name, route in routes.items():
        for other in (staying[k] for k in met_along(route.points, stops, 2 * base.largest_radius)):
            arrival = max(forecast.start_time, motions[other].t[-1])
            since = float(np.interp(arrival, motions[name].t, motions[name].marks))
            stop, model = base.routes[other].last_point, base.models[other]
            apart = conflict_reach(model) + conflict_reach(base.models[name])
            if since < route.end and (latest := route.runs_into(stop, apart, since)) < np.inf:
                gate = max(since, latest - ROOM_TO_LEAVE * model.planning_radius)
                rows.append((base.numbers[name], gate, base.numbers[other], np.inf))
    return Waits.of(rows)


def _delayed(track: Track, delay: float) -> Track:
    t = track.t + delay
    distinct = np.append(t[1:] > t[:-1], True)  # a large delay can round two times to one
    return Track(t[distinct], track.points[distinct], tuple((a + delay, b + delay) for a, b in track.active))
