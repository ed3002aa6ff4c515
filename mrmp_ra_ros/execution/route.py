"""A robot's route: the path of a track without its times."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Floats, Points, cross, distance_to_segment, dot, lengths_along, unit
from mrmp_ra_ros.model.robots import USUAL_POSE_ERROR, RobotModel
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import CHORD_ROOM, SAME_MARK


class RouteRules(NamedTuple):
    """For each step of a route."""

    speeds: Floats
    leeways: Floats  # the room between the robot and the walls, up to its margin
    may_wait: Flags
    facings: Points  # on a dock's approach, the direction of its heading; elsewhere 0
    short_by: Floats  # how far before the step's end the robot stops, lest an error of its pose put it in a wall


@dataclass(frozen=True, eq=False)
class Route:
    epoch: int
    points: Points
    marks: Floats  # metres driven in this epoch on reaching each point; rises strictly
    heading: float | None = None  # to face at the end
    rules: RouteRules | None = None  # if there are any but the robot's own limits

    @classmethod
    def through(cls, epoch: int, points: Points, marks: Floats, heading: float | None = None) -> "Route":
        """The route of these waypoints, less those at which the robot only waits or goes straight on."""
        moved = np.append(True, np.diff(marks) > SAME_MARK / 100)
        points, marks = points[moved], marks[moved]
        kept = np.ones(len(points), dtype=bool)
        kept[1:-1] = np.abs(np.diff(unit(np.diff(points)))) > 1e-9
        return cls(epoch, points[kept], marks[kept], heading)

    def on(self, workspace: Workspace, model: RobotModel) -> "Route":
        """The same route, with the rules of the zones, approaches and narrow places that it passes."""
        if len(self.points) < 2 or not workspace.has_rules_for(model):
            return self
        points = workspace.cut_where_rules_change(model, self.points)
        a, b = points[:-1], points[1:]
        room = workspace.floor.index.gaps(a, b, model.planning_radius) - model.radius
        leeways = room.clip(model.least_wall_margin, model.margin)
        may_wait, facings = workspace.terrain(model).may_wait(a, b), workspace.docking(model).facings(points)
        rules = RouteRules(
            workspace.speeds(model, points), leeways, may_wait, facings, _short_by(workspace, model, points, facings)
        )
        marks = np.interp(lengths_along(points), lengths_along(self.points), self.marks)
        return replace(self, points=points, marks=marks, rules=rules)

    @cached_property
    def end(self) -> float:
        return float(self.marks[-1])

    @cached_property
    def begin(self) -> float:
        return float(self.marks[0])

    @cached_property
    def last_point(self) -> complex:
        return complex(self.points[-1])

    def may_enter(self, box: tuple[float, float, float, float], within: float) -> bool:
        """Whether it may come so near to a box, given as left, bottom, right, top. This quickly rules out most."""
        left, bottom, right, top = self._bounds
        return max(box[0] - right, left - box[2], box[1] - top, bottom - box[3]) <= within

    @cached_property
    def _bounds(self) -> tuple[float, float, float, float]:
        x, y = self.points.real.tolist(), self.points.imag.tolist()
        return min(x), min(y), max(x), max(y)

    def is_driven_like(self, other: "Route") -> bool:
        mine, theirs = ((route.points, route.marks, *(route.rules or ())) for route in (self, other))
        return len(mine) == len(theirs) and all(map(np.array_equal, mine, theirs))

    def at(self, mark: Any) -> Any:
        return np.interp(mark, self.marks, self.points)

    def seconds(self, mark: Any, max_speed: float) -> Any:
        """When a robot that never waits would reach a mark, or each of an array of marks, from some origin."""
        return mark / max_speed if self.rules is None else np.interp(mark, self.marks, self._seconds)

    def mark_after(self, mark: float, seconds: float, max_speed: float) -> float:
        if self.rules is None:
            return mark + seconds * max_speed
        return float(np.interp(self.seconds(mark, max_speed) + seconds, self._seconds, self.marks))

    @cached_property
    def _seconds(self) -> Floats:
        return np.append(0, np.cumsum(np.diff(self.marks) / self.rules.speeds)) if self.rules else np.zeros(1)

    @cached_property
    def no_waiting(self) -> list[tuple[float, float]]:
        """The marks at which the route enters and leaves no-waiting zones."""
        if self.rules is None:
            return []
        borders = self.marks[np.flatnonzero(np.diff(self.rules.may_wait, prepend=True, append=True))].tolist()
        return list(zip(borders[::2], borders[1::2], strict=True))

    def marks_between(self, begin: float, end: float) -> Floats:
        """These two marks, and those of the corners between them."""
        return np.concatenate([[begin], self.marks[(self.marks > begin) & (self.marks < end)], [end]])

    def runs_into(self, point: complex, distance: float, since: float) -> float:
        """The first mark from this one on where the robot is within `distance` of a point and getting nearer, or inf.

        The coordinator and the planner both test routes by this against a robot that stands where none was planned, so
        they agree on who is barred. One that is too close already may go, if it gets no nearer than rounding explains.
        """
        marks = self.marks_between(since, self.end)
        corners = self.at(marks)
        least = distance_to_segment(point, corners[:-1], corners[1:]).min()
        if least >= min(distance, (1 - CHORD_ROOM) * abs(corners[0] - point)):
            return np.inf
        directions = unit(np.diff(corners))
        ahead, aside = dot(point - corners[:-1], directions), cross(directions, point - corners[:-1])
        entry = np.maximum(ahead - np.sqrt(np.maximum(distance**2 - aside**2, 0)), 0)
        meets = (np.abs(aside) < distance) & (ahead > SAME_MARK) & (entry < np.diff(marks) - SAME_MARK)
        return float((marks[:-1] + entry)[meets.argmax()]) if meets.any() else np.inf


def _short_by(workspace: Workspace, model: RobotModel, points: Points, facings: Points) -> Floats:
    """Where a way into a dock ends. It is never so much that the robot would not count as having arrived."""
    steps, short_by = np.diff(points), np.zeros(len(facings))
    inward = dot(steps, facings) > 0
    last = inward & ~np.append(inward[1:], False)
    furthest = points[1:][last] + model.worst_pose_error * facings[last]
    overlap = model.radius - workspace.floor.index.gaps(furthest, furthest, model.radius)
    short_by[last] = np.minimum(overlap, np.abs(steps[last]) / 2)
    return short_by.clip(max=USUAL_POSE_ERROR * model.margin)
