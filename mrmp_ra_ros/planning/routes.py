"""The choice among routes for a lane turn."""

from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.lanes import lane_turn
from mrmp_ra_ros.planning.track import Track


class Router:
    def __init__(self, batch: Batch) -> None:
        self.batch = batch

    def turn(self, name: str, goal: complex | None = None) -> Track | None:
        batch = self.batch
        path = batch.path(name, goal)
        if path is None or not path.length:
            return None
        return lane_turn(batch.roadmap.walls, batch.timeline, name, path.points)
