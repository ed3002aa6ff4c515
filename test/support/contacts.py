from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.verify import motion_faults


def disc_faults(floor, tracks, radius, max_speed):
    """The verifier's findings for discs of one size."""
    return motion_faults(floor, tracks, dict.fromkeys(tracks, RobotModel(radius, 0.0, max_speed)))
