"""The `web` node: the console and the HTTP API, as a client of the planner."""

import asyncio
import json
import sys
import time
from typing import Any

from mrmp_ra_ros.ros import names
from mrmp_ra_ros.ros.node import RoundNode, run_node
from mrmp_ra_ros.web.address import LOCALHOST, Address, read_token
from mrmp_ra_ros.web.link import CommandError, NoPlannerError
from mrmp_ra_ros.web.server import WebServer

USUAL_PORT = 8080
TURN = 0.01  # seconds for which the server runs between two looks for the planner's answers


class WebNode(RoundNode):
    """ROS and the server take turns on one thread."""

    rest = 0.0

    def __init__(self) -> None:
        super().__init__("web", start_parameter_services=False)
        host = self.setting("host", LOCALHOST, "The address to listen on. Any but localhost needs MRMP_TOKEN.")
        address = Address(host, self.setting("port", USUAL_PORT, "The port to listen on."))
        address.check()
        commands = names.COMMANDS
        self._commands = self.create_client(commands.type, commands.name, qos_profile=commands.qos)
        self._loop = asyncio.new_event_loop()
        self._server = WebServer(self._ask, read_token(), self.warn)
        self._loop.run_until_complete(self._server.start(address))
        self.get_logger().info(f"the console is at {address.url}")

    def after_round(self) -> None:
        self._loop.run_until_complete(asyncio.sleep(TURN))

    def close(self) -> None:
        self._loop.run_until_complete(self._server.stop())

    async def _ask(self, command: str, timeout: float, /, **arguments: object) -> Any:
        deadline, client = time.monotonic() + timeout, self._commands
        while not client.service_is_ready():
            await _pause_before(deadline)
        text = json.dumps({"command": command, "arguments": arguments})
        future = client.call_async(names.COMMANDS.type.Request(load_namespace=text))
        try:
            while not future.done():
                await _pause_before(deadline)
        finally:
            client.remove_pending_request(future)
        answer = json.loads(future.result().message)
        if not future.result().success:
            raise CommandError(answer["code"], answer["reason"])
        return answer


async def _pause_before(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise NoPlannerError
    await asyncio.sleep(TURN)


def main() -> int:
    return run_node(WebNode)


if __name__ == "__main__":
    sys.exit(main())
