"""The busiest standard messages, read from and written as the bytes that travel: CDR.

rclpy takes ten times as long to make a message's objects as to take or send its bytes. In CDR a number stands at a
multiple of its size, and a text is its length, its letters and a zero.
"""

import math
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import Command, Odometry
from mrmp_ra_ros.fleet.tasks import NANOSECONDS
from mrmp_ra_ros.robot.frames import Transform
from mrmp_ra_ros.ros.conversions import checked_command, checked_frame, checked_pose, stamp_parts

_BYTE_ORDERS = {b"\0\0": ">", b"\0\1": "<"}  # by the first two of a message's four bytes of heading
_HEADING = b"\0\1\0\0"
# Of each message's numbers, those that a robot on a floor has. The rest are skipped, or sent as zeros.
_TWIST = "2d 24x d"
_POSE_AND_TWIST = f"2d 8x 4d 288x {_TWIST} 288x"


def odometry_in(data: bytes) -> Odometry:
    reader = _CdrReader(data, "Odometry")
    seconds, nanoseconds = reader.numbers("iI", 4)
    frame, _ = reader.text(), reader.text()
    x, y, *turn, forward, left, turn_rate = reader.numbers(_POSE_AND_TWIST, 8)
    pose, twist = checked_pose(complex(x, y), turn, "the odometry"), checked_command(forward, left, turn_rate)
    stamp = (seconds * NANOSECONDS + nanoseconds) / NANOSECONDS
    return Odometry(stamp, checked_frame(frame), pose.point, pose.heading or 0.0, *twist)


def odometry_bytes(odometry: Odometry, child_frame: str) -> bytes:
    stamp, frame, point, heading, velocity, turn_rate = odometry
    pose = point.real, point.imag, 0.0, 0.0, math.sin(heading / 2), math.cos(heading / 2)
    numbers = struct.pack(f"<{_POSE_AND_TWIST}", *pose, velocity.real, velocity.imag, turn_rate)
    return _HEADING + _padded(_padded(_header(stamp, frame), 4) + _text(child_frame), 8) + numbers


def command_in(data: bytes) -> Command:
    return checked_command(*_CdrReader(data, "Twist").numbers(_TWIST, 8))


def command_bytes(command: Command, stamp: float | None = None) -> bytes:
    """A `Twist`, or with a stamp a `TwistStamped`."""
    header = b"" if stamp is None else _padded(_header(stamp, ""), 8)
    return (
        _HEADING + header + struct.pack(f"<{_TWIST}", command.velocity.real, command.velocity.imag, command.turn_rate)
    )


def transforms_in(data: bytes) -> Iterator[Transform]:
    reader = _CdrReader(data, "TFMessage")
    for _ in range(*reader.numbers("I", 4)):
        stamp = reader.numbers("2I", 4)
        yield Transform(reader.text().lstrip("/"), reader.text().lstrip("/"), stamp, reader.numbers("7d", 8))


class PackedStatus(NamedTuple):
    """One entry of a `DiagnosticArray`. The gap after its level depends on the entry before it."""

    level: bytes
    rest: bytes

    @classmethod
    def of(cls, status: DiagnosticStatus) -> "PackedStatus":
        parts = [_text(status.name), _text(status.message), _text(status.hardware_id)]
        parts.append(struct.pack("<I", len(status.values)))
        parts += [_text(text) for pair in status.values for text in (pair.key, pair.value)]
        return cls(status.level, b"".join([_padded(part, 4) for part in parts[:-1]]) + parts[-1])


def diagnostics_bytes(stamp: float, frame: str, statuses: Sequence[PackedStatus]) -> bytes:
    out = bytearray(_HEADING + _padded(_header(stamp, frame), 4) + struct.pack("<I", len(statuses)))
    for level, rest in statuses:
        out += level.ljust(4 - len(out) % 4, b"\0")
        out += rest
    return bytes(out)


def _header(stamp: float, frame: str) -> bytes:
    return struct.pack("<iI", *stamp_parts(round(stamp * NANOSECONDS))) + _text(frame)


def _text(text: str) -> bytes:
    letters = text.partition("\0")[0].encode(errors="replace")
    return struct.pack("<I", len(letters) + 1) + letters + b"\0"


def _padded(data: bytes, multiple: int) -> bytes:
    return data + bytes(-len(data) % multiple)


class _CdrReader:
    """Raises `InputError` unless the data is a message of this kind."""

    def __init__(self, data: bytes, kind: str) -> None:
        self._data = data[len(_HEADING) :]
        self._kind = kind
        self._at = 0
        if data[:2] not in _BYTE_ORDERS:
            raise self._refusal()
        self._byte_order = _BYTE_ORDERS[data[:2]]

    def numbers(self, form: str, size: int) -> tuple:
        """`size` is that of each number in the form."""
        form, start = self._byte_order + form, self._at + -self._at % size
        self._at = start + struct.calcsize(form)
        if self._at > len(self._data):
            raise self._refusal()
        return struct.unpack_from(form, self._data, start)

    def text(self) -> str:
        (length,) = self.numbers("I", 4)
        self._at += length
        return self._data[self._at - length : self._at].decode(errors="replace").rstrip("\0")

    def _refusal(self) -> InputError:
        return InputError(f"it is no {self._kind} in plain CDR")
