"""Where a simulated robot comes back that was taken out of service, as a person would bring a real one."""

from collections.abc import Iterable, Mapping

from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import Models
from mrmp_ra_ros.sim.kinematics import Body

RETURN_AFTER = 3.0  # simulated seconds, in which the others come to a stop


class Returns:
    def __init__(self, starts: Iterable[Pose]) -> None:
        self._starts = list(starts)
        self._left_at: dict[str, Pose] = {}
        self._listed_since: dict[str, float] = {}
        self._returned_to: dict[str, complex] = {}

    def note_leaving(self, robot: str, body: Body) -> None:
        self._left_at[robot] = Pose(body.point, body.heading)

    def due(self, listed: Models, bodies: Mapping[str, Body], now: float) -> tuple[str, Pose] | None:
        """One robot, with the place where it left, or if that is taken, a start of the scenario that is free."""
        absent = [robot for robot in self._left_at if robot in listed and robot not in bodies]
        self._listed_since = {robot: self._listed_since.get(robot, now) for robot in absent}
        for robot in [robot for robot in absent if now >= self._listed_since[robot] + RETURN_AFTER]:
            r = listed[robot].planning_radius
            for pose in (self._left_at[robot], *self._starts):
                if all(abs(body.point - pose.point) >= r + body.model.planning_radius for body in bodies.values()):
                    self._returned_to[robot] = pose.point
                    return robot, pose
        return None

    def may_be_moved(self, robot: str, body: Body) -> bool:
        """Until it drives, a pose that the user gives still wins."""
        return self._returned_to.pop(robot, None) == body.point
