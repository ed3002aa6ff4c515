"""Routes that run into something that has closed. A robot near it stops, and one further off drives on meanwhile."""

from collections.abc import Iterable

import numpy as np
import shapely

from mrmp_ra_ros.fleet.member import ClosedAhead, Member
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import SAME_MARK, VERIFIER_SLACK

TIME_TO_REROUTE = 1.0  # seconds of driving that a robot must have to spare, beyond those that a new plan leaves alone


class ClosedRoutes:
    """The only writer of `Member.closure`."""

    def __init__(self, state: FleetState) -> None:
        self._state = state

    def check_all(self, newly_closed: shapely.Geometry | None = None) -> None:
        """That cannot wait for the new map to be prepared. Without a region, anything may have changed."""
        members = self._state.members.values()
        self.check(member for member in members if member.closure or self._may_meet(member, newly_closed))

    def check(self, members: Iterable[Member]) -> None:
        self._halt_the_near([member for member in members if self._flag(member)])

    def to_reroute(self, members: Iterable[Member]) -> list[Member]:
        """Those that can get a new way to their stops as they drive, the nearest to the closure first."""
        flagged = [member for member in members if member.closure and (self._is_current(member) or self._flag(member))]
        self._halt_the_near(flagged)
        return sorted((member for member in flagged if member.closure), key=self._seconds_to_go)

    def marks(self) -> dict[str, float]:
        """Beyond which the coordinator is to clear nobody, however late the new routes are."""
        flagged = (member for member in self._state.members.values() if member.closure and self._is_current(member))
        return {member.name: member.closure.mark for member in flagged if member.closure}

    def halt(self, member: Member) -> None:
        member.closure, member.halted = None, True
        self._state.stir(member)

    def _flag(self, member: Member) -> bool:
        """Note where its route runs into something closed. False if it does not."""
        workspace = self._state.workspace
        member.closure = self._closure(member, workspace) if workspace else None
        if member.closure:
            self._state.stir(member)
        return member.closure is not None

    def _is_current(self, member: Member) -> bool:
        return member.closure is not None and member.closure.route is self._state.schedule.route(member.name)

    def _halt_the_near(self, members: list[Member]) -> None:
        """And those on errands that are not worth a plan of their own."""
        state = self._state
        least = state.schedule.lead() + TIME_TO_REROUTE if members else 0.0
        for member in members:
            is_under_way = state.has_claim(member) and not state.is_stuck(member) and not member.retreat
            if member.closure and (not is_under_way or self._seconds_to_go(member) < least):
                self.halt(member)

    def _seconds_to_go(self, member: Member) -> float:
        state, mark = self._state, member.closure.mark if member.closure else np.inf
        return (mark - state.schedule.progress(member.name)) / state.models[member.name].max_speed

    def _may_meet(self, member: Member, region: shapely.Geometry | None) -> bool:
        route = self._state.schedule.route(member.name)
        if route is None or region is None or region.is_empty:
            return route is not None and region is None
        return route.may_enter(region.bounds, self._state.models[member.name].wall_radius)

    def _closure(self, member: Member, workspace: Workspace) -> ClosedAhead | None:
        schedule, model = self._state.schedule, self._state.models[member.name]
        route = schedule.route(member.name)
        if route is None or schedule.remaining(member.name) <= SAME_MARK:
            return None
        if not workspace.closes(model, schedule.path_ahead(member.name)):
            return None
        progress, r = schedule.progress(member.name), model.planning_radius
        marks = np.union1d(route.marks_between(progress, route.end), np.arange(progress, route.end, r))
        points = route.at(marks)
        too_near = workspace.floor.touches(points[:-1], points[1:], model.wall_radius - VERIFIER_SLACK * r)
        is_inside = workspace.floor.clearance(points[:1])[0] < 0
        return ClosedAhead(route, progress if is_inside else float(marks[too_near.argmax()]) - r)
