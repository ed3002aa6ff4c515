"""The action `run_task`. A goal only follows a task, so while it waits it has no thread and no coroutine."""

import heapq
import math
import time
from dataclasses import dataclass, field

from mrmp_ra_msgs.action import RunTask
from rclpy.action.server import ActionServer, CancelResponse, GoalEvent, ServerGoalHandle
from rclpy.duration import Duration

from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.snapshot import RobotSnapshot
from mrmp_ra_ros.fleet.tasks import ACTIVE, CANCELLED, DONE, QUEUED, Task
from mrmp_ra_ros.ros.conversions import seconds_of
from mrmp_ra_ros.ros.node import Pace, RoundNode
from mrmp_ra_ros.ros.typed.channels import RUN_TASK
from mrmp_ra_ros.ros.typed.messages import robot_message, task_message
from mrmp_ra_ros.ros.typed.orders import submit_order

# Seconds by the wall clock, for a task that does not change. Every client has to read the feedback of all goals.
FEEDBACK_PERIODS = {ACTIVE: 1.0, QUEUED: 10.0}
RESULT_KEPT = 900  # seconds; rclpy's default differs between releases
# Feedback goes out in batches, so that thousands of goals get it less often and do not hold up the robots' plans.
BATCH_PERIOD, BATCH_SIZE = 0.1, 20


@dataclass
class _Followed:
    task: Task
    goals: list[ServerGoalHandle] = field(default_factory=list)
    feedback_due: float = -math.inf


class TaskAction:
    """rclpy has no public way to change a goal's state without running it, or to cancel one from the server's side."""

    def __init__(self, node: RoundNode, fleet: Fleet) -> None:
        self._now = node.now
        self._fleet = fleet
        self._by_task: dict[int, _Followed] = {}  # until the task ends
        self._by_goal: dict[bytes, _Followed] = {}  # until the goal does
        self._batches = Pace(BATCH_PERIOD)
        self._server = ActionServer(
            node,
            RUN_TASK.type,
            RUN_TASK.name,
            execute_callback=self._end,
            handle_accepted_callback=self._begin,
            cancel_callback=self._cancel,
            goal_service_qos_profile=RUN_TASK.qos,
            result_service_qos_profile=RUN_TASK.qos,
            cancel_service_qos_profile=RUN_TASK.qos,
            feedback_pub_qos_profile=RUN_TASK.qos,
            result_timeout=RESULT_KEPT,
        )
        fleet.listen(self._on_change)

    def send_feedback(self) -> None:
        wall_time = time.monotonic()
        if not self._batches.is_due(wall_time):
            return
        due = [followed for followed in self._by_task.values() if followed.feedback_due <= wall_time]
        for followed in heapq.nsmallest(BATCH_SIZE, due, key=lambda followed: followed.feedback_due):
            followed.feedback_due = wall_time + FEEDBACK_PERIODS[followed.task.state]
            feedback = self._feedback(followed.task, self._fleet.robot_snapshot(followed.task.robot))
            for goal in followed.goals:
                goal.publish_feedback(feedback)

    def _begin(self, goal: ServerGoalHandle) -> None:
        task = submit_order(self._fleet, goal.request.order, self._now())
        followed = self._by_goal[_key(goal)] = self._by_task.setdefault(task.id, _Followed(task))
        followed.goals.append(goal)
        goal._update_state(GoalEvent.EXECUTE)
        self._on_change(task)

    def _on_change(self, task: Task) -> None:
        if followed := self._by_task.get(task.id):
            followed.task, followed.feedback_due = task, -math.inf
            if task.is_final:
                for goal in self._by_task.pop(task.id).goals:
                    self._server.notify_execute(goal, None)  # the executor then calls `_end`

    def _cancel(self, goal: ServerGoalHandle) -> CancelResponse:
        followed = self._by_goal.get(_key(goal))
        if followed is None:  # rclpy keeps a goal, and never begins it, if its client is gone before the answer
            return CancelResponse.ACCEPT
        self._fleet.cancel(followed.task.id, self._now())
        return CancelResponse.ACCEPT if followed.task.state == CANCELLED else CancelResponse.REJECT

    def _end(self, goal: ServerGoalHandle) -> RunTask.Result:
        task = self._by_goal.pop(_key(goal)).task
        if task.state == DONE:
            goal.succeed()
        elif task.state == CANCELLED:
            if not goal.is_cancel_requested:  # someone else has cancelled the task
                goal._update_state(GoalEvent.CANCEL_GOAL)
            goal.canceled()
        else:
            goal.abort()
        return RunTask.Result(task=task_message(self._fleet, task, self._now()))

    def _feedback(self, task: Task, robot: RobotSnapshot | None) -> RunTask.Feedback:
        now = self._now()
        feedback = RunTask.Feedback(task=task_message(self._fleet, task, now))
        feedback.estimated_time_remaining = Duration(seconds=max(seconds_of(feedback.task.eta) - now, 0.0)).to_msg()
        if robot:
            feedback.robot = robot_message(self._fleet, robot, now)
        return feedback


def _key(goal: ServerGoalHandle) -> bytes:
    return bytes(goal.goal_id.uuid)
