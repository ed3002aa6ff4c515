"""The result of planning."""

from dataclasses import dataclass

from mrmp_ra_ros.model.track import Track


@dataclass(frozen=True)
class FleetMotion:
    """What a plan and a driven run have in common."""

    tracks: dict[str, Track]

    @property
    def total_distance(self) -> float:
        return sum(track.length for track in self.tracks.values())

    @property
    def makespan(self) -> float:
        return max((track.arrival for track in self.tracks.values() if track.length), default=0.0)


@dataclass(frozen=True)
class Plan(FleetMotion):
    """Every robot's motion, by name."""

    lower_bound: float  # the sum of the robots' shortest paths, each alone on the floor
    guaranteed: bool  # every start and goal has a revolving area, and no robot is pinned
