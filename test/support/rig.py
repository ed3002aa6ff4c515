"""A schedule with a simulated field, for driving tracks that a test has made."""

import numpy as np

from mrmp_ra_ros.execution.amendment import amendment_for
from mrmp_ra_ros.execution.schedule import Schedule
from mrmp_ra_ros.geometry.plane import distance_to_segment, lengths_along
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import RobotModel
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.sim.faults import Faults
from mrmp_ra_ros.sim.field import Field

MODEL = RobotModel(radius=0.18, margin=0.07, max_speed=0.5)


def track(*points, start=0.0, speed=MODEL.max_speed):
    """One turn through these points, at a steady speed."""
    points = np.array(points, dtype=complex)
    t = start + lengths_along(points) / speed
    return Track(t, points, ((start, float(t[-1])),))


class Rig:
    """Fails as soon as two bodies touch."""

    def __init__(self, tracks, model=MODEL, faults=None, seed=0, mode="concurrent", headings=None, facing=0.0):
        self.model = model
        self.schedule = Schedule(mode)
        self.field = Field(faults or Faults(), seed)
        self.robots = self.field.robots
        self.paused = set()
        for name, planned in tracks.items():
            self.schedule.add(name, model)
            self.schedule.place(name, Pose(complex(planned.points[0])))
            self.field.add_robot(name, Pose(complex(planned.points[0]), facing), model)
        self.schedule.commit(amendment_for(self.schedule.forecast(0.0), tracks, headings))
        self.trail = {name: [robot.body.point] for name, robot in self.robots.items()}
        self.motions = {name: [robot.body.motion] for name, robot in self.robots.items()}

    @property
    def now(self):
        return self.field.now

    def at(self, name):
        return self.robots[name].body.point

    def speed(self, name):
        return abs(self.robots[name].body.motion.velocity)

    def report(self, name):
        return self.schedule.reports[name]

    def step(self):
        for report in self.field.step(self.schedule.revision(self.paused)):
            self.schedule.observe(report)
        seen = []
        for name, robot in self.robots.items():
            point = robot.body.point
            assert all(abs(point - other) >= 2 * self.model.radius for other in seen), f"contact at {self.now:.2f} s"
            seen.append(point)
            self.trail[name].append(point)
            self.motions[name].append(robot.body.motion)

    def run(self, seconds):
        end = self.now + seconds
        while self.now < end - 1e-9:
            self.step()

    def run_until(self, condition, seconds=120.0):
        end = self.now + seconds
        while not condition():
            assert self.now < end, f"deadlock or time-out: {self.schedule.reports}"
            self.step()

    def finish(self, seconds=120.0):
        self.run_until(lambda: all(map(self.schedule.finished, self.robots)), seconds)

    def deviation(self, name, planned):
        """How far the robot ever was from a track's path."""
        trail = np.array(self.trail[name])[:, None]
        return distance_to_segment(trail, planned.points[:-1], planned.points[1:]).min(axis=1).max()
