"""Corrections of a robot's pose, blended in as it drives.

A correction is no jump: the robot has not moved. The old pose and the new are each within `pose_error` of the truth, so
every pose between them is too, and the robot may take its time to go from one to the other.
"""

from collections import deque

from mrmp_ra_ros.execution.course import lookahead
from mrmp_ra_ros.model.robots import MOST_POSE_ERROR, RobotModel

# Blending moves the path sideways under the robot, which then trails it by the slope times its lookahead.
TRAILING = 0.15  # leeways
FURTHEST = 0.7  # the share of its tracking error to which blending may take a robot that is off its path already
STEEPEST_BLEND = 0.2  # metres of correction in a metre driven
SLOWEST_BLEND = 0.02  # likewise; it has to outrun the odometry's drift
DRIFT = 0.05  # the share of the distance since the last pose by which odometry may have erred
REMEMBERED = 100.0  # metres for which a correction that was too large counts against the margin


class Corrections:
    def __init__(self) -> None:
        self.pending = 0j  # from the pose in use to the newest
        self._oversize: deque[tuple[float, float]] = deque(maxlen=10)  # each one's place on the odometer, and size

    def add(self, correction: complex, model: RobotModel, distance: float, since_last: float) -> float | None:
        """Returns the size of one that no two true poses explain. That one is not blended."""
        self.pending += correction
        size = abs(self.pending)
        if size <= max(2 * model.worst_pose_error, model.margin / 2) + DRIFT * since_last:
            return None
        if since_last:  # a standing robot may have been carried, or given its first true pose
            self._oversize.append((distance, size))
        self.pending = 0j
        return size

    def blend(self, driven: float, speed: float, model: RobotModel, off_path: float) -> None:
        if self.pending and driven:
            leeway = model.full_leeway
            trailing = min(TRAILING * leeway, FURTHEST * model.tracking_error - off_path)
            slope = min(STEEPEST_BLEND, max(SLOWEST_BLEND, trailing / lookahead(model, speed, leeway)))
            self.pending *= max(0.0, 1 - slope * driven / abs(self.pending))

    def warning(self, model: RobotModel, distance: float) -> str:
        """One large correction may be a mishap. Two say that the localisation is worse than the margin allows for."""
        if not self._oversize:
            return ""
        sizes = [size for at, size in self._oversize if distance - at < REMEMBERED]
        if len(sizes) < 2:
            return ""
        size = sorted(sizes)[-2]
        return (
            f"its margin is too small for its localisation: corrections of {size:.2f} m are more than "
            f"a pose_error of {model.worst_pose_error:.3g} m explains, so set pose_error to about {size:.2f} "
            f"and margin to at least {max(model.margin, round(size, 2) / MOST_POSE_ERROR):.2f}"
        )
