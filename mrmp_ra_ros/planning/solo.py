"""The paths that robots would take if each were alone."""

import numpy as np

from mrmp_ra_ros.geometry.plane import Points, describe, lengths_along
from mrmp_ra_ros.geometry.room import NOBODY
from mrmp_ra_ros.geometry.shortest_paths import Path
from mrmp_ra_ros.kernel import Reservations, find_track
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.planning.concurrent.prices import prices_alone
from mrmp_ra_ros.planning.docking import Ends
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import ON_A_CHORD

LONGEST_WAY_ROUND = 2.0  # times the shortest path, for the sake of more room; a constant, as the paper's bound needs


class SoloPaths:
    """Remembers its answers, so it is made anew for each batch."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._clearances: dict[complex, float] = {}
        self._shortest: dict[tuple[RobotModel, complex, complex], Path | None] = {}
        self._lawful: dict[tuple[RobotModel, complex, complex], Path | None] = {}

    def measure(self, places: list[complex]) -> None:
        """Many places are measured much sooner at once than one by one."""
        self._clearances.update(zip(places, self.workspace.floor.clearance(np.array(places)).tolist(), strict=True))

    def fits(self, model: RobotModel, place: complex) -> bool:
        if place not in self._clearances:
            self.measure([place])
        return self.workspace.docking(model).fits(place, self._clearances[place])

    def fitting(self, model: RobotModel, place: complex) -> complex | None:
        """The place itself, or one a hair away if it lies on a chord; None if a robot has to back out from there."""
        if self.fits(model, place):
            return place
        if (docking := self.workspace.docking(model)).dock_of(place):
            return place if docking.can_back_out(place) else None
        return self.workspace.paths(model).nearest_fit(place, ON_A_CHORD * model.wall_radius)

    def shortest(self, model: RobotModel, place: complex, goal: complex) -> Path | None:
        """Stage I. It may come as near to walls as `wall_margin` allows, and heeds no one-way zone."""
        if (model, place, goal) not in self._shortest:
            start = self.fitting(model, place)
            path = None if start is None else self.workspace.shortest_path(model, start, goal)
            self._shortest[model, place, goal] = path
        return self._shortest[model, place, goal]

    def lawful(self, model: RobotModel, place: complex, goal: complex) -> Path | None:
        """The shortest path; or, where that breaks a rule or needlessly gives up margin, one from the roadmap."""
        if (model, place, goal) not in self._lawful:
            shortest = self.shortest(model, place, goal)
            self._lawful[model, place, goal] = shortest and self._instead_of(model, shortest)
        return self._lawful[model, place, goal]

    def lawful_ends(self, model: RobotModel, start: complex, goal: complex) -> Ends | None:
        ends = self.workspace.docking(model).ends(start, goal)
        return None if ends and any(self.workspace.wrong_way(model, part) for part in ends.straight_parts) else ends

    def why_no_way(self, model: RobotModel, place: complex, goal: complex) -> str:
        """The end of a sentence about a goal that a robot cannot reach from a place where it fits, or ""."""
        workspace, shortest = self.workspace, self.shortest(model, place, goal)
        if shortest is None:
            unclosed = workspace.bare.shortest_path(model, place, goal) if workspace.site.closed else None
            if unclosed and (closed := workspace.site.closed_near(unclosed.points, model.wall_radius)):
                return f"the closed zone {closed.name} cuts it off from {describe(place)}"
            return f"no way from {describe(place)} is wide enough, even alone"
        if (zone := workspace.wrong_way(model, shortest.points)) and self.lawful(model, place, goal) is None:
            return f"the one-way zone {zone.name} cuts it off from {describe(place)}"
        return ""

    def roadmap_distance(self, model: RobotModel, start: complex, goal: complex) -> float:
        """inf if the roadmap does not join the two."""
        path = self._on_roadmap(model, start, goal)
        return path.length if path else np.inf

    def among(
        self, others: Reservations, model: RobotModel, ends: Ends, start_time: float, through: Points = NOBODY
    ) -> Path | None:
        """A path on the roadmap for a robot that gives way to these others, and asks none of them to move."""
        trip = 0, ends.start, ends.goal, start_time, model.max_speed, False
        found = find_track(self.workspace.roadmap(model), others, trip, prices_alone(model), through, len(through) > 0)
        return ends.around(Path(found[1], float(lengths_along(found[1])[-1]))) if found else None

    def _instead_of(self, model: RobotModel, shortest: Path) -> Path | None:
        start, goal = shortest.points[[0, -1]].tolist()
        if self.workspace.wrong_way(model, shortest.points):
            return self._on_roadmap(model, start, goal) or self._on_roadmap(model, start, goal, shortest.points)
        if model.wall_radius == model.planning_radius:
            return shortest
        roomier = self._on_roadmap(model, start, goal)
        return roomier if roomier and roomier.length <= LONGEST_WAY_ROUND * shortest.length else shortest

    def _on_roadmap(self, model: RobotModel, start: complex, goal: complex, through: Points = NOBODY) -> Path | None:
        ends = self.lawful_ends(model, start, goal)
        if ends is None or not ends.has_free_part:
            return ends.around(None) if ends else None
        nobody = Reservations.on(self.workspace.floor.index, model.planning_radius)
        return self.among(nobody, model, ends, 0.0, ends.free_part_of(through))
