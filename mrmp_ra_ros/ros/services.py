"""The planner's services: tasks in, and their answers out."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from action_msgs.msg import GoalInfo
from action_msgs.srv import CancelGoal
from nav_msgs.msg import Path
from nav_msgs.srv import GetPlan
from rclpy.task import Future
from std_srvs.srv import Trigger

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.task_store import JournalError
from mrmp_ra_ros.fleet.tasks import FAILED, REFUSED, Answer, Task
from mrmp_ra_ros.ros import conversions, names
from mrmp_ra_ros.ros.mailboxes import RequestBox
from mrmp_ra_ros.ros.names import Channel
from mrmp_ra_ros.ros.node import RoundNode

LONGEST_ANSWER = 5.0  # seconds after which a task that has no plan yet is answered as queued
CANCEL_CODES = {
    "unknown": CancelGoal.Response.ERROR_UNKNOWN_GOAL_ID,
    "ended": CancelGoal.Response.ERROR_GOAL_TERMINATED,
}


class TaskServices:
    def __init__(self, node: RoundNode, fleet: Fleet) -> None:
        self._node = node
        self._fleet = fleet
        self._unanswered: list[tuple[str | None, int, float, Future]] = []  # robot, task id, deadline
        node.serve(names.ASSIGN_TASK, partial(self._assign, None))
        node.serve(names.CANCEL_TASK, self._cancel)
        node.serve(names.PAUSE, partial(_trigger, fleet.pause))
        node.serve(names.RESUME, partial(_trigger, fleet.resume))

    def serve_robot(self, robot: str) -> list[RequestBox]:
        fleet, now = self._fleet, self._node.now
        triggers: list[tuple[Channel, Callable[[], Answer]]] = [
            (names.ROBOT_CANCEL_TASKS, lambda: fleet.cancel_all(robot, now())),
            (names.ROBOT_RELEASE, lambda: fleet.release(robot, now())),
            (names.ROBOT_STATUS, partial(fleet.status, robot)),
            (names.ROBOT_PAUSE, partial(fleet.pause, robot)),
            (names.ROBOT_RESUME, partial(fleet.resume, robot)),
        ]
        boxes = [self._node.request_box(channel.of(robot), partial(_trigger, action)) for channel, action in triggers]
        return [*boxes, self._node.request_box(names.ROBOT_ASSIGN_TASK.of(robot), partial(self._assign, robot))]

    def answer_when_planned(self) -> None:
        for _, task_id, deadline, planned in self._unanswered:
            if not planned.done() and (self._fleet.is_answerable(task_id) or time.monotonic() > deadline):
                planned.set_result(None)

    def owes_answer(self, robot: str) -> bool:
        """Until it is sent, the robot's services have to stay."""
        return any(asked == robot for asked, *_ in self._unanswered)

    async def planned(self, task: Task, robot: str | None = None) -> Task:
        """The task once it has its first plan, or has to wait for one. `robot` is the one whose service was asked."""
        if not self._fleet.is_answerable(task.id):
            entry = robot, task.id, time.monotonic() + LONGEST_ANSWER, Future(executor=self._node.executor)
            self._unanswered.append(entry)
            await entry[-1]
            self._unanswered.remove(entry)
        with suppress(JournalError):
            return self._fleet.task(task.id) or task
        return task

    async def _assign(self, robot: str | None, request: GetPlan.Request, response: GetPlan.Response) -> Any:
        response.plan = self._answer(await self.planned(self._submit(request, robot), robot))
        return response

    def _submit(self, request: GetPlan.Request, robot: str | None) -> Task:
        try:
            return self._fleet.submit(conversions.task_request(request, robot), self._node.now())
        except InputError as error:
            return self._fleet.refuse(str(error), robot, self._node.now())

    def _answer(self, task: Task) -> Path:
        now = self._node.now()
        header = conversions.header_at(now, self._fleet.frame)
        if task.state in (REFUSED, FAILED):
            path = Path()
        elif track := self._fleet.timed_path(task.id, now):
            path = conversions.path_message(header, track.points, track.t)
        else:
            path = Path(poses=[conversions.pose_message(task.goal, header)])
        path.header.frame_id, path.header.stamp = self._fleet.frame, conversions.stamp_of(task.id)
        return path

    def _cancel(self, request: CancelGoal.Request, response: CancelGoal.Response) -> CancelGoal.Response:
        answer = self._fleet.cancel(conversions.nanoseconds_of(request.goal_info.stamp), self._node.now())
        if answer.success:
            response.goals_canceling = [GoalInfo(stamp=request.goal_info.stamp)]
        else:
            response.return_code = CANCEL_CODES.get(answer.code, CancelGoal.Response.ERROR_REJECTED)
            self._node.warn(f"cancel_task refused: {answer.message}")
        return response


def _trigger(action: Callable[[], Answer], _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
    answer = action()
    response.success, response.message = answer.success, answer.message
    return response
