"""The topics `fleet_state` and `task_events`. While nobody listens, no message is made."""

from collections import deque
from itertools import count

from mrmp_ra_msgs.msg import TaskEvent

from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.ros.conversions import header_at
from mrmp_ra_ros.ros.node import RoundNode
from mrmp_ra_ros.ros.slices import Rationed
from mrmp_ra_ros.ros.typed import channels
from mrmp_ra_ros.ros.typed.messages import fleet_message, task_message

STATE_PERIOD = 0.5  # seconds, by the wall clock, so that a stopped simulation is still heard
EVENTS_PER_ROUND = 100  # a burst of thousands must not hold up the robots' plans


class TypedTopics:
    def __init__(self, node: RoundNode, fleet: Fleet, session: int) -> None:
        self._node = node
        self._fleet = fleet
        self._session = session
        self._states, self._events = node.publisher(channels.FLEET_STATE), node.publisher(channels.TASK_EVENTS)
        self._state = Rationed(STATE_PERIOD, self._publish_state)
        self._sequence = count(1)
        self._unsent: deque[tuple[int, Task]] = deque()
        fleet.listen(lambda task: self._unsent.append((next(self._sequence), task)))

    def publish(self) -> None:
        fleet, now = self._fleet, self._node.now()
        if self._unsent and not self._events.get_subscription_count():
            self._unsent.clear()
        for _ in range(min(len(self._unsent), EVENTS_PER_ROUND)):
            sequence, task = self._unsent.popleft()
            header, message = header_at(now, fleet.frame), task_message(fleet, task, now)
            self._events.publish(TaskEvent(header=header, session=self._session, sequence=sequence, task=message))
        self._state.do_if_due()

    def _publish_state(self) -> None:
        if self._states.get_subscription_count():
            self._states.publish(fleet_message(self._fleet, self._session, self._node.now()))
