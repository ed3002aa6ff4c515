"""Run a small site through real ROS 2 nodes, print what happens, and exit when the robots have parked.

The robots are simulated, on this computer only and in a ROS domain of their own.
With --web, orders keep coming until Ctrl-C, and a console in the browser shows the fleet.

example:
  mrmp demo
  mrmp demo --web 8080
"""

import argparse
import sys
import time
from itertools import count
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING

from mrmp_ra_ros.cli import console
from mrmp_ra_ros.cli.ros_options import add_web_flags, require_ros
from mrmp_ra_ros.cli.task import NOT_DONE, describe_order, describe_task
from mrmp_ra_ros.errors import CheckError, MrmpError
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.fleet.snapshot import CHARGING, PARKED
from mrmp_ra_ros.model.charge_faults import charge_faults
from mrmp_ra_ros.ros.bringup import Bringup
from mrmp_ra_ros.ros.processes import stop_on_signals
from mrmp_ra_ros.web.address import Address

if TYPE_CHECKING:
    from mrmp_ra_ros.ros.statuses import RobotStatus

SCENARIO = Path(__file__).with_name("demo.yaml")
DEADLINE = 600.0  # seconds, for a very busy computer
OPEN_ORDERS, ORDER_EVERY = 4, 2.0  # which leaves a robot free for an order from the console; seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_web_flags(parser)
    console.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    require_ros()
    web = {"web_port": arguments.web, "web_host": arguments.web_host}
    bringup = Bringup(scenario=str(SCENARIO), sim="kinematic", log_level="error", **web)
    if address := bringup.web_address:
        return _keep_at_work(bringup, address, arguments.json)
    return _run_once(bringup, arguments)


def _keep_at_work(bringup: Bringup, address: Address, as_json: bool) -> int:
    from mrmp_ra_ros.ros.trial import Trial

    stopping, numbers, random = stop_on_signals(), count(1), Random(0)
    with Trial(read_scenario(SCENARIO), bringup) as trial:
        shelves = [station.name for station in trial.scenario.site.stations if station.name.startswith("shelf")]
        while not (stopping.is_set() or (trial.watcher.watch(0.2) and address.is_served())):
            trial.nodes.check()
        sentence = f"The console is at {address.url}. Ctrl-C stops the fleet."
        console.show_result(sentence, {"url": address.url, "domain": trial.domain}, as_json)
        sys.stdout.flush()
        while not stopping.wait(ORDER_EVERY):
            trial.nodes.check()
            if sum(not task.is_final for task in trial.watcher.watch(0.1)) < OPEN_ORDERS:
                trial.watcher.assign("docks", pickup=random.choice(shelves), id=f"demo-{next(numbers)}")
    return 0


def _run_once(bringup: Bringup, arguments: argparse.Namespace) -> int:
    from mrmp_ra_ros.ros.names import REPLAYED
    from mrmp_ra_ros.ros.odometry_log import OdometryLog
    from mrmp_ra_ros.ros.statuses import TaskStatus
    from mrmp_ra_ros.ros.trial import Trial

    scenario = read_scenario(SCENARIO)
    began = time.monotonic()

    def say(text: str) -> None:
        if not arguments.json:
            print(text, flush=True)

    say(f"Starting a planner, a coordinator, followers and {len(scenario.robots)} simulated robots.")
    with Trial(scenario, bringup) as trial:
        recorder = OdometryLog(trial.watcher.node, [robot.name for robot in scenario.robots], REPLAYED)
        say(f"To look in from another terminal: ROS_DOMAIN_ID={trial.domain} mrmp status")
        tasks, charged = [], set()
        for event in trial.events(DEADLINE):
            if isinstance(event, TaskStatus):
                tasks.append(event)
                text = f"{event.robot}: {event.order_id} is {event.state}, {describe_order(event)}"
            else:
                text = _describe_robot(event)
                if event.state == CHARGING:
                    charged.add(event.name)
            say(f"{time.monotonic() - began:5.1f} s  {text}")
        trial.watcher.watch(1.0)  # the last odometry may still be on its way
    if faults := recorder.faults(scenario) or charge_faults(scenario, recorder.tracks()):
        raise CheckError(faults)
    if undone := [task for task in tasks if task.state != "done"]:
        console.show_error(MrmpError(describe_task(undone[0])), arguments.json)
        return NOT_DONE

    distance = sum(track.length for track in recorder.tracks().values())
    gap = recorder.smallest_gap(scenario.models)
    sentence = (
        f"{len(scenario.robots)} robots did {len(tasks)} tasks and drove {distance:.1f} m; {len(charged)} charged. "
        f"Their odometry shows no contact; the smallest gap between two was {gap:.2f} m."
    )
    facts = {"robots": len(scenario.robots), "tasks": len(tasks), "total_distance": distance, "smallest_gap": gap}
    console.show_result(sentence, {**facts, "charged": sorted(charged)}, arguments.json)
    return 0


def _describe_robot(robot: "RobotStatus") -> str:
    if robot.state in (PARKED, CHARGING):
        doing = f"{robot.state} at {robot.station}"
    else:
        doing = f"leaving for {robot.station}" if robot.station else "leaving"
    return f"{robot.name}: {doing}, with {robot.charge or 0:.0%} charge"
