"""What a picture shows, whichever kind of file it becomes."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from mrmp_ra_ros.errors import NoPlanError
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.geometry.revolving import revolving_centres
from mrmp_ra_ros.model.robots import RobotModel, area_size
from mrmp_ra_ros.model.run import Run
from mrmp_ra_ros.model.scenario import Scenario
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import TOLERANCE
from mrmp_ra_ros.view.stations import StationLook, look_of_station
from mrmp_ra_ros.view.zones import ZoneLook, look_of

WALL, FLOOR, ROOMY, ALARM, INK = "#59626e", "#ffffff", "#cdebd3", "#e0182d", "#1c222b"
# Red is kept for what went wrong.
ROBOT_COLOURS = ("#1f77b4", "#ef8a0c", "#2a9d4b", "#8e5bc4", "#0fa3b1", "#d9569f", "#8c6239", "#9a9a12", "#3b4cc0")


@dataclass(frozen=True)
class Scene:
    scenario: Scenario
    title: str
    motion: dict[str, Track] = field(default_factory=dict)  # a robot that is left out stands at its start
    refusal: NoPlanError | None = None
    roomy: shapely.Geometry | None = None  # ground to shade, where a robot has a revolving area
    run: Run | None = None  # if the motion was driven

    @cached_property
    def r(self) -> float:
        """That of the revolving areas."""
        return area_size(self.models)[0]

    @cached_property
    def models(self) -> list[RobotModel]:
        return list(self.scenario.models.values())

    @cached_property
    def top_speed(self) -> float:
        return max(model.max_speed for model in self.models)

    @cached_property
    def zones(self) -> list[ZoneLook]:
        return [look_of(zone) for zone in self.scenario.site.zones]

    @cached_property
    def stations(self) -> list[StationLook]:
        size = max(model.radius for model in self.models)
        return [look_of_station(station, size) for station in self.scenario.site.stations]

    @cached_property
    def stops(self) -> Points:
        """Where tasks lead, other than to stations."""
        stations = [station.pose.point for station in self.scenario.site.stations]
        return np.setdiff1d(np.array(self.scenario.stops, dtype=complex), stations)

    @cached_property
    def tracks(self) -> list[Track]:
        """In the order of the scenario's robots, like the other lists here."""
        return [self.motion.get(robot.name) or Track.resting(robot.start.point) for robot in self.scenario.robots]

    @cached_property
    def colours(self) -> list[str]:
        return [ROBOT_COLOURS[number % len(ROBOT_COLOURS)] for number in range(len(self.tracks))]

    @cached_property
    def duration(self) -> float:
        return max((track.arrival for track in self.tracks if track.length), default=0.0)

    @cached_property
    def places(self) -> Points:
        """The different starts and goals."""
        robots = self.scenario.robots
        return np.unique([robot.start.point for robot in robots] + [robot.final for robot in robots])

    @cached_property
    def misfits(self) -> Points:
        """The starts and goals that are too near a wall."""
        places = np.array([(robot.start.point, robot.final) for robot in self.scenario.robots])
        needed = np.array([[model.wall_radius] for model in self.models])
        too_near = self.scenario.floor.clearance(places) < needed * (1 - TOLERANCE)
        for robot, end in np.argwhere(too_near):
            too_near[robot, end] = not self._workspace.bare.fits(self.models[robot], places[robot, [end]])[0]
        return np.unique(places[too_near])

    @cached_property
    def _workspace(self) -> Workspace:
        return Workspace.of(self.scenario.floor, self.scenario.site)

    @cached_property
    def areas(self) -> Points:
        """The centres of the revolving areas, for those starts and goals that have one."""
        docks = [dock.pose.point for dock in self.scenario.site.docks]
        places = np.setdiff1d(self.places, np.append(self.misfits, docks))
        centres = revolving_centres(self._workspace.floor, *area_size(self.models), places)
        return centres[np.isfinite(centres)]

    @cached_property
    def blockers(self) -> Points:
        """Where each blocker is in the way: at its start or at its goal, whichever is nearer to the refusal."""
        if not self.refusal:
            return np.zeros(0, dtype=complex)
        place = complex(*self.refusal.place)
        blockers = [robot for robot in self.scenario.robots if robot.name in self.refusal.blockers]
        ends = [min(robot.start.point, robot.final, key=lambda end: abs(end - place)) for robot in blockers]
        return np.array(ends, dtype=complex)

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        return bounds_with_rim(self.scenario.floor)

    @property
    def caption(self) -> str:
        if self.refusal:
            return str(self.refusal)
        robots = f"{len(self.tracks)} robot{'s' * (len(self.tracks) != 1)}"
        if not self.motion:
            return robots
        return f"{robots}, {sum(track.length for track in self.tracks):.1f} m in {self.duration:.1f} s"


def bounds_with_rim(floor: Floor) -> tuple[float, float, float, float]:
    """Left, bottom, right and top of the floor, with a rim of wall."""
    left, bottom, right, top = floor.bounds
    rim = 0.02 * max(right - left, top - bottom)
    return left - rim, bottom - rim, right + rim, top + rim
