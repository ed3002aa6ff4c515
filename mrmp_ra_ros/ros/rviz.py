"""What RViz shows of the fleet, and the goals that it sends."""

import time

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped
from visualization_msgs.msg import Marker, MarkerArray

from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import area_size
from mrmp_ra_ros.ros import conversions, markers, names
from mrmp_ra_ros.ros.node import Pace, RoundNode
from mrmp_ra_ros.ros.slices import Rationed
from mrmp_ra_ros.tolerances import NEGLIGIBLE_DRIVE

MOST_IN_DETAIL = 500  # robots; the names and routes of more would take the planner seconds to draw


class RvizLink:
    """A goal from RViz names no robot, so a click picks one first. With none picked, the planner chooses."""

    def __init__(self, node: RoundNode, fleet: Fleet) -> None:
        self._node = node
        self._fleet = fleet
        self._picked: str | None = None
        self._markers = node.publisher(names.MARKERS)
        self._walls = node.publisher(names.MARKERS)  # sent once, and latched on their own
        self._drawn: tuple[Floor | None, int] = None, 0  # the walls that were sent, and to how many
        self._drawing, self._plan_pace = Rationed(0.2, self._draw), Pace(1.0)
        self._plans: list[Marker] = []
        node.listen(names.PICK_ROBOT, self._on_pick)
        node.listen(names.PICKED_GOAL, self._on_goal)

    def publish_if_due(self) -> None:
        self._drawing.do_if_due()

    def _draw(self) -> None:
        fleet, watchers = self._fleet, self._markers.get_subscription_count()
        if watchers:
            if self._plan_pace.is_due(time.monotonic()):
                self._plans = self._plan_markers() + markers.closure_markers(fleet.closures, fleet.frame)
            colours = {name: markers.FAULTY for name, report in fleet.schedule.reports.items() if report.fault}
            colours[self._picked or ""] = markers.PICKED
            draw = markers.robot_markers if len(fleet.models) <= MOST_IN_DETAIL else markers.crowd_markers
            robots = draw(self._poses(), colours, fleet.models, fleet.frame)
            self._markers.publish(MarkerArray(markers=robots + self._plans))
            if fleet.floor and (fleet.floor is not self._drawn[0] or watchers > self._drawn[1]):
                self._walls.publish(MarkerArray(markers=markers.site_markers(fleet.floor, fleet.site, fleet.frame)))
        self._drawn = fleet.floor, watchers

    def _plan_markers(self) -> list[Marker]:
        fleet = self._fleet
        if not (fleet.floor and (tracks := fleet.schedule.tracks)):
            return []
        if len(tracks) > MOST_IN_DETAIL:
            return [markers.blockage_marker(fleet.blockages, fleet.frame)]
        routes = [track.points for name, track in tracks.items() if fleet.schedule.remaining(name) > NEGLIGIBLE_DRIVE]
        r, wall_radius = area_size(fleet.models.values())
        centres = revolving_centres(fleet.floor, r, wall_radius, np.array([track.end for track in tracks.values()]))
        lines = markers.route_marker(routes, fleet.frame), markers.blockage_marker(fleet.blockages, fleet.frame)
        return [*lines, *markers.area_markers(centres, r, fleet.frame)]

    def _poses(self) -> dict[str, Pose]:
        """As measured, or else where the plan begins."""
        schedule = self._fleet.schedule
        poses = {name: Pose(complex(track.points[0])) for name, track in schedule.tracks.items()}
        return poses | {name: report.pose for name, report in schedule.reports.items() if report.pose}

    def _on_pick(self, message: PointStamped) -> None:
        conversions.check_frame(message.header, self._fleet.frame)
        x, y = message.point.x, message.point.y
        distances = {name: np.hypot(pose.point.real - x, pose.point.imag - y) for name, pose in self._poses().items()}
        near = [
            name for name, distance in distances.items() if distance <= 2 * self._fleet.models[name].planning_radius
        ]
        self._picked = min(near, key=distances.__getitem__, default=None)
        self._node.get_logger().info(f"goals from RViz go to {self._picked or 'whichever robot suits best'}")

    def _on_goal(self, message: PoseStamped) -> None:
        give = self._fleet.replace_goal if self._picked else self._fleet.submit
        give(conversions.goal_request(message, self._picked), self._node.now())
