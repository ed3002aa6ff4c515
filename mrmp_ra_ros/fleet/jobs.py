"""The slow parts of a fleet's work. A job holds all that it needs and changes nothing, so any thread may run it."""

from dataclasses import dataclass

import numpy as np

from mrmp_ra_ros.errors import MrmpError
from mrmp_ra_ros.execution.forecast import Forecast
from mrmp_ra_ros.fleet.assignment import Candidate, Waiting, assign
from mrmp_ra_ros.fleet.site import Roadmaps, Site
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.fleet.waiting import waiting_spot
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.planning.turns import Outcome, plan_turns


@dataclass(frozen=True)
class PrepareJob:
    site: Site
    earlier: Roadmaps | None

    def run(self) -> Roadmaps:
        return Roadmaps.prepare(self.site, self.earlier)


@dataclass(frozen=True)
class AssignJob:
    roadmap: Roadmap
    speed: float
    candidates: list[Candidate]
    waiting: list[Waiting]

    def run(self) -> dict[int, str]:
        return assign(self.roadmap, self.speed, self.candidates, self.waiting)


@dataclass(frozen=True)
class PlanJob:
    """Plans all the legs that are due. Each mapping is by the robot's name, in the order of service."""

    site: Site
    roadmap: Roadmap
    speed: float
    mode: str
    forecast: Forecast  # its times count from `began`
    began: float
    going: dict[str, Task]  # to the task's stop
    queueing: dict[str, Task]  # to a spot near the task's stop, or nowhere if there is none
    stopping: list[str]  # as soon as they can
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
        for name in self.stopping:
            goals.setdefault(name, complex(forecast.tracks[name].at(forecast.start_time)))
        return plan_turns(
            self.roadmap,
            self.speed,
            forecast.tracks,
            goals,
            start_time=forecast.start_time,
            mode=self.mode,
            fixed=self.fixed,
            obstacles=forecast.obstacles,
            displace=True,
            walls=self.site.walls,
        )

    def _waiting_spots(self) -> dict[str, complex]:
        tracks = self.forecast.tracks
        spots: dict[str, complex] = {}
        for name, task in self.queueing.items():
            others = [track.end for other, track in tracks.items() if other != name]
            taken = np.array([*others, *self.stations, *spots.values()], dtype=complex)
            place = complex(tracks[name].at(self.forecast.start_time))
            spot = waiting_spot(self.roadmap, place, task.stop.point, taken)
            if spot is not None:
                spots[name] = spot
        return spots


Job = PrepareJob | AssignJob | PlanJob
