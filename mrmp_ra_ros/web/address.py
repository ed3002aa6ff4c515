"""Where the web server listens. Only localhost needs no token."""

import ipaddress
import os
import re
import socket
from importlib.util import find_spec
from typing import NamedTuple

from mrmp_ra_ros.errors import InputError

LOCALHOST = "127.0.0.1"
TOKEN_VARIABLE = "MRMP_TOKEN"
PORTS = range(1, 65536)


class Address(NamedTuple):
    host: str
    port: int

    @property
    def url(self) -> str:
        host = "localhost" if self.host in (LOCALHOST, "0.0.0.0", "::") else self.host
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}/"

    def check(self) -> None:
        """Raises `InputError` unless a server may listen here, and can."""
        port_of(str(self.port))
        if find_spec("aiohttp") is None:  # an earlier release's installation lacks it
            raise InputError("the web server needs aiohttp: run rosdep again, or install python3-aiohttp")
        if not (read_token() or is_local(self.host)):
            raise InputError(
                f"anyone who reaches {self.host[:100]!r} could command the fleet, so serving there needs a token: "
                f"set {TOKEN_VARIABLE} to a long random text"
            )
        try:
            family = socket.getaddrinfo(self.host, self.port, type=socket.SOCK_STREAM)[0][0]
            socket.create_server(self, family=family).close()
        except (OSError, ValueError) as error:
            raise self.refusal(error) from None

    def refusal(self, error: Exception) -> InputError:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number).lower() if number > 0 else "there is no such host"
        return InputError(f"the web server cannot listen on {self.host[:100]!r}, port {self.port}: {cause}")

    def is_served(self) -> bool:
        try:
            socket.create_connection(self, timeout=1.0).close()
        except OSError:
            return False
        return True


def port_of(text: str) -> int:
    if not (re.fullmatch(r"[0-9]{1,5}", text.strip()) and int(text) in PORTS):
        raise InputError(f"the web server's port must be a number from {PORTS[0]} to {PORTS[-1]}, not {text[:20]!r}")
    return int(text)


def free_port() -> int:
    with socket.create_server((LOCALHOST, 0)) as listener:
        return int(listener.getsockname()[1])


def is_local(host: str) -> bool:
    """No name but localhost is looked up: whoever owns another can point it at this computer."""
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def read_token() -> str:
    """Empty if there is none."""
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    if not re.fullmatch(r"[!-~]*", token):
        raise InputError(f"{TOKEN_VARIABLE} has to fit a header: use ASCII letters, digits and signs, with no spaces")
    return token
