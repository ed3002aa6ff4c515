"""Have a load carried across the demo floor, and give up if that takes too long.

Start a fleet first: mrmp up mrmp_ra_ros/cli/demo.yaml
"""

import sys

from mrmp_ra_ros import FleetClient, FleetTimeoutError

with FleetClient() as fleet:
    task = fleet.assign((7.0, 2.0), pickup=(5.0, 5.0))  # the planner picks the robot
    print(f"task {task.id} is {task.state}")
    try:
        task = fleet.wait(task.id, timeout=180)
    except FleetTimeoutError as error:
        print(error)
        task = fleet.cancel(task.id)

print(f"task {task.id} of {task.robot or 'no robot'} is {task.state}. {task.reason}")
sys.exit(0 if task.state == "done" else 1)
