"""The slow parts of a fleet's work. A job holds all that it needs and changes nothing, so any thread may run it."""

from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.errors import MrmpError
from mrmp_ra_ros.execution.forecast import Forecast
from mrmp_ra_ros.fleet.assignment import Candidate, Waiting, assign
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.fleet.waiting import waiting_spot
from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.model.robots import RobotModel, area_size
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.tight.spare_spots import SpareSpots
from mrmp_ra_ros.planning.turns import Outcome, plan_turns
from mrmp_ra_ros.planning.workspace import Workspace


@dataclass(frozen=True)
class PrepareJob:
    workspace: Workspace
    models: list[RobotModel]

    def run(self) -> None:
        self.workspace.prepare(self.models)


@dataclass(frozen=True)
class AssignJob:
    workspace: Workspace
    candidates: list[Candidate]
    waiting: list[Waiting]
    smallest: float  # of all the fleet's wall radii

    def run(self) -> dict[int, str]:
        return assign(self.workspace, self.candidates, self.waiting, self.smallest)


@dataclass(frozen=True)
class PlanJob:
    """Plans all the legs that are due. Each mapping is by the robot's name, in the order of service."""

    workspace: Workspace
    mode: str
    forecast: Forecast  # its times count from `began`
    began: float
    going: dict[str, Task]  # to the task's stop
    queueing: dict[str, Task]  # to a spot near the task's stop, or nowhere if there is none
    stopping: list[str]  # as soon as they can
    vacating: list[str]  # from a no-waiting zone
    fixed: frozenset[str]
    stations: list[complex]  # where nobody should wait

    def run(self) -> Outcome | MrmpError:
        """A plan that fails its own check is a result too: it must not bring the fleet down."""
        try:
            return self._plan()
        except MrmpError as error:
            return error

    def _plan(self) -> Outcome:
        forecast = self.forecast
        goals = {name: task.stop.point for name, task in self.going.items()} | self._waiting_spots()
        for name in self.vacating:
            if name not in goals and (spot := self._spot_outside(name, goals)) is not None:
                goals[name] = spot
        for name in self.stopping:
            goals.setdefault(name, complex(forecast.tracks[name].at(forecast.start_time)))
        return plan_turns(
            self.workspace,
            forecast.base.models,
            forecast.tracks,
            goals,
            start_time=forecast.start_time,
            mode=self.mode,
            fixed=self.fixed,
            obstacles=forecast.obstacles,
            displace=True,
        )

    def _waiting_spots(self) -> dict[str, complex]:
        tracks, models = self.forecast.tracks, self.forecast.base.models
        spots: dict[str, complex] = {}
        for name, task in self.queueing.items():
            place, r = complex(tracks[name].at(self.forecast.start_time)), area_size(models.values())[0]
            spot = waiting_spot(self.workspace, models[name], r, place, task.stop.point, self._taken(name, spots))
            if spot is not None:
                spots[name] = spot
        return spots

    def _spot_outside(self, name: str, goals: dict[str, complex]) -> complex | None:
        tracks, models = self.forecast.tracks, self.forecast.base.models
        paths, place = SoloPaths(self.workspace), tracks[name].end
        if (start := paths.fitting(models[name], place)) is None:
            return None
        spots = SpareSpots(self.workspace, models[name], models).off([], start, self._taken(name, goals), roomy=True)
        return next((spot for spot in spots if paths.lawful(models[name], place, spot)), None)

    def _taken(self, name: str, promised: dict[str, complex]) -> Points:
        """The places that this robot has to leave free."""
        others = [track.end for other, track in self.forecast.tracks.items() if other != name]
        return np.array([*others, *self.stations, *promised.values()], dtype=complex)


Job = PrepareJob | AssignJob | PlanJob
