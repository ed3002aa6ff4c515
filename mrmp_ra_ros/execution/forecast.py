"""The committed motion, timed from where the robots really are, for the planner to add to."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrmp_ra_ros.execution.commitment import Commitment, MarkOf
from mrmp_ra_ros.execution.retiming import Timing, retimed, time_to_leave
from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.model.track import Track


@dataclass(frozen=True, eq=False)
class Forecast:
    """What `plan_turns` needs. The slow parts are made when they are first asked for, which any one thread may do.

    All that may be cleared by the time a new plan reaches the coordinator lies before `start_time`, so a plan that
    keeps the motion until then reorders nothing that is cleared.

    The robots in `stuck` are not counted on to move. The track of each ends with its clearance, the stretch that it
    holds is in `obstacles`, and whoever waits for it is still waiting at `start_time`, so can be sent another way.

    The robots in `stays` will drive on after so many seconds at the ends of their routes. Others may be planned
    through those places, and are barred there until the robot has its next route.
    """

    base: Commitment
    lineage: object  # of the schedule
    progress: MarkOf
    cleared: MarkOf
    stuck: frozenset[str]
    stays: Mapping[str, float]
    now: float
    lead: float
    kept: Timing | None  # from an earlier plan, if that is still good

    @cached_property
    def timing(self) -> Timing:
        return self.kept or retimed(self.base, self.progress, self.cleared, self.stuck, self.stays, self.now, self.lead)

    @property
    def tracks(self) -> Mapping[str, Track]:
        return self.timing.tracks

    @property
    def present(self) -> float:
        """On the clock of the tracks."""
        return self.now - self.kept.made_at if self.kept else 0.0

    @property
    def start_time(self) -> float:
        return self.present + self.lead

    @property
    def barred(self) -> list[str]:
        """The robots that need another way, as one that will not leave stands on theirs."""
        return [name for name in self.base.barred_by(self.base.obstructions) if name not in self.stuck]

    @property
    def overstaying(self) -> list[str]:
        """The robots that will not drive on after all, though others were planned through their stops."""
        return sorted(self.base.awaited_to_leave - self.stays.keys() - self.stuck)

    @cached_property
    def obstacles(self) -> dict[str, Points]:
        return {name: self._held_stretch(name) for name in sorted(self.stuck)}

    @cached_property
    def gone_by(self) -> dict[str, float]:
        """For each robot in `stays`."""
        timing, present = self.timing, self.present
        return {
            name: max(timing.motions[name].t.item(-1), present) + time_to_leave(stay, timing.lead)
            for name, stay in self.stays.items()
        }

    def cut(self, name: str) -> float:
        """The mark from which the robot's route can still change."""
        motion = self.timing.motions[name]
        return float(np.interp(self.start_time, motion.t, motion.marks))

    def _held_stretch(self, name: str) -> Points:
        """Centres so close together that a robot which keeps its margin from them has no conflict with the stretch."""
        model, marks = self.base.models[name], self.timing.motions[name].marks
        count = int(np.ceil((marks[-1] - marks[0]) / max(model.margin, model.radius / 10))) + 1
        return self.base.routes[name].at(np.linspace(marks[0], marks[-1], count))
