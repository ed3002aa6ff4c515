"""Subscriptions and services that a node asks for their messages, in place of its executor.

The executor spends ten times as long on each one that has nothing, and does so in every round.
"""

from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.executors import Executor, await_or_execute
from rclpy.service import Service
from rclpy.subscription import Subscription

UNUSED_EVERY = 5  # calls; a follower makes so many in a quarter of a second, and a pose may be a second late


class NeverExecuted(CallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Mailbox:
    def __init__(self, subscription: Subscription) -> None:
        self.subscription = subscription
        self._handle, self._depth = subscription.handle, subscription.qos_profile.depth
        self._is_used = False
        self._calls = 0

    def empty(self) -> None:
        """Give the callback what has gathered."""
        subscription = self.subscription
        with self._handle:
            for _ in range(self._depth):
                taken = self._handle.take_message(subscription.msg_type, subscription.raw)
                if taken is None:
                    return
                self._is_used = True
                subscription.callback(taken[0])

    def empty_if_used(self) -> None:
        """The same for a topic that many robots lack: until its first message, it looks only now and then."""
        self._calls += 1
        if self._is_used or self._calls % UNUSED_EVERY == 0:
            self.empty()


class RequestBox:
    def __init__(self, service: Service) -> None:
        self.service = service
        self._handle = service.handle

    def take_one(self, executor: Executor) -> bool:
        """Whether there was a request. The executor answers it in its next round, or once the callback has ended."""
        with self._handle:
            request, header = self._handle.service_take_request(self.service.srv_type.Request)
        if header is not None:
            executor.create_task(self._answer, request, header)
        return header is not None

    async def _answer(self, request: Any, header: Any) -> None:
        service = self.service
        service.send_response(await await_or_execute(service.callback, request, service.srv_type.Response()), header)
