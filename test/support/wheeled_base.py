"""One robot's base, on the wall clock: `python -m support.wheeled_base SCENARIO ROBOT LOG`.

It writes its true time, x and y to LOG, which no fault of the network can touch.
"""

import sys
import time

from nav_msgs.msg import Odometry

from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.ros import conversions, names
from mrmp_ra_ros.ros.node import Pace, RoundNode, run_node
from mrmp_ra_ros.sim.kinematics import Body


class Base(RoundNode):
    def __init__(self, scenario, name, log):
        super().__init__(f"{name}_base")
        self._body = Body(scenario.model, next(robot.start for robot in scenario.robots if robot.name == name))
        self._log = log
        self._moved_at = time.time()
        self._reports = Pace(0.04)
        self._odometry = self.publisher(names.ODOM.of(name))
        self.listen(names.CMD_VEL.of(name), lambda twist: self._body.command(conversions.command_of(twist)))

    def after_round(self):
        now = time.time()
        self._body.step(now - self._moved_at)
        self._moved_at = now
        if self._reports.is_due(now):
            message = Odometry()
            conversions.write_odometry(message, self._body.odometry(now))
            self._odometry.publish(message)
            print(now, self._body.point.real, self._body.point.imag, file=self._log, flush=True)


if __name__ == "__main__":
    scenario_path, robot_name, log_path = sys.argv[1:]
    with open(log_path, "w") as log_file:
        sys.exit(run_node(lambda: Base(read_scenario(scenario_path), robot_name, log_file)))
