"""Consoles as the web server sees them, and a reader of events that never reads.

A browser's own work is left out, since consoles run on other computers.
"""

import socket
import threading
import time
from contextlib import ExitStack, closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from itertools import count

ASK_EVERY = 0.2  # seconds, as the console does
ORDERS_EVERY = 5  # of those questions, it lists the orders too
SMALLEST_BUFFER = 1  # the system rounds it up; so the reader's buffer is soon full


class Readers:
    """A context manager, for a server on localhost."""

    def __init__(self, port: int, token: str, consoles: int) -> None:
        self.statuses: list[int] = []  # of each answer to a console; 0 for none
        self._address, self._authorization = ("127.0.0.1", port), f"Bearer {token}"
        self._stopping = threading.Event()
        self._consoles = [threading.Thread(target=self._console, daemon=True) for _ in range(consoles)]
        self._stack = ExitStack()

    def __enter__(self) -> "Readers":
        stalled = self._stack.enter_context(socket.socket())
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, SMALLEST_BUFFER)
        stalled.connect(self._address)
        headers = f"Host: localhost\r\nAuthorization: {self._authorization}\r\nLast-Event-ID: 0\r\n"
        stalled.sendall(f"GET /api/events HTTP/1.1\r\n{headers}\r\n".encode())
        for console in self._consoles:
            console.start()
            time.sleep(ASK_EVERY / len(self._consoles))
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        for console in self._consoles:
            console.join()
        self._stack.close()

    @property
    def share_answered(self) -> float:
        return self.statuses.count(HTTPStatus.OK) / max(len(self.statuses), 1)

    def would_be_answered(self) -> bool:
        """The server listens for up to some seconds before it has found the planner."""
        with self._connection() as connection:
            return self._ask(connection, "/console/state") == HTTPStatus.OK

    def _connection(self) -> closing[HTTPConnection]:
        return closing(HTTPConnection(*self._address, timeout=10))

    def _console(self) -> None:
        with self._connection() as connection:
            for number in count():
                began = time.monotonic()
                self.statuses.append(self._ask(connection, "/console/state"))
                if number % ORDERS_EVERY == 0:
                    self.statuses.append(self._ask(connection, "/api/tasks?limit=50"))
                if self._stopping.wait(began + ASK_EVERY - time.monotonic()):
                    return

    def _ask(self, connection: HTTPConnection, path: str) -> int:
        try:
            connection.request("GET", path, headers={"Accept-Encoding": "gzip", "Authorization": self._authorization})
            response = connection.getresponse()
            response.read()
            return response.status
        except (OSError, HTTPException):
            connection.close()
            return 0
