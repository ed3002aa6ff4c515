"""The values that our own nodes exchange, as bytes in a `UInt8MultiArray`.

An `ament_python` package cannot define messages. So a value is packed field by field, as its type annotations say,
and travels whole or not at all. The message's label is a checksum of those annotations: a node of a release with
other fields refuses the message instead of misreading it.
"""

import array
import dataclasses
import math
import struct
import types
import typing
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from std_msgs.msg import MultiArrayDimension, UInt8MultiArray

from mrmp_ra_ros.errors import InputError

T = TypeVar("T")
_NUMBERS = {bool: struct.Struct("<?"), int: struct.Struct("<q"), float: struct.Struct("<d")}


def pack(value: Any) -> UInt8MultiArray:
    kind: Any = type(value)
    out = bytearray()
    _codec(kind).write(value, out)
    message = UInt8MultiArray(data=array.array("B", out))
    message.layout.dim = [MultiArrayDimension(label=_label(kind), size=len(out), stride=len(out))]
    return message


def unpack(kind: Callable[..., T], message: UInt8MultiArray) -> T:
    """Raises `InputError` unless the message is exactly one value of this kind."""
    if [dimension.label for dimension in message.layout.dim] != [_label(kind)]:
        raise InputError(f"a {kind.__name__} message has another format: run the same release on every computer")
    reader = _Reader(bytes(message.data))
    try:
        value = _codec(kind).read(reader)
        if reader.left:
            raise ValueError("it is too long")
    except ValueError as error:
        raise InputError(f"a {kind.__name__} message is damaged: {error}") from None
    return value


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self.left = len(data)

    def take(self, size: int) -> bytes:
        if not 0 <= size <= self.left:
            raise ValueError("it is cut short")
        start = len(self._data) - self.left
        self.left -= size
        return self._data[start : start + size]

    def count(self) -> int:
        return int.from_bytes(self.take(4), "little")


def _write_count(count: int, out: bytearray) -> None:
    out += count.to_bytes(4, "little")


class _Codec(NamedTuple):
    layout: str
    write: Callable[[Any, bytearray], Any]
    read: Callable[[_Reader], Any]


@cache
def _label(kind: Any) -> str:
    return f"{kind.__name__} {zlib.crc32(_codec(kind).layout.encode()):08x}"


@cache
def _codec(kind: Any) -> _Codec:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind in _NUMBERS:
        return _number(kind)
    if kind is complex:
        return _record(complex, {"real": float, "imag": float})
    if kind is str:
        return _Codec("str", _write_text, lambda reader: reader.take(reader.count()).decode())
    if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        return _record(kind, typing.get_type_hints(kind))
    if origin is list and arguments[0] in (float, complex):
        return _numbers(np.dtype(arguments[0]).newbyteorder("<"))
    if origin is NDArray:  # from numpy 2.5 on, this alias stays unexpanded
        return _array(np.dtype(arguments[0]).newbyteorder("<"))
    if origin is np.ndarray:
        return _array(np.dtype(typing.get_args(arguments[1])[0]).newbyteorder("<"))
    if origin in (types.UnionType, typing.Union) and arguments[1:] == (types.NoneType,):
        return _optional(_codec(arguments[0]))
    if origin is dict:
        pairs = _sequence(dict, _fixed([_codec(argument) for argument in arguments]))
        return pairs._replace(write=lambda value, out: pairs.write(value.items(), out))
    if origin is tuple and Ellipsis not in arguments:
        return _fixed([_codec(argument) for argument in arguments])
    if origin in (tuple, list, frozenset):
        return _sequence(origin, _codec(arguments[0]))
    raise TypeError(f"{kind} cannot be sent between nodes")


def _number(kind: type) -> _Codec:
    form = _NUMBERS[kind]
    return _Codec(
        kind.__name__,
        lambda value, out: out.extend(form.pack(value)),
        lambda reader: form.unpack(reader.take(form.size))[0],
    )


def _write_text(text: str, out: bytearray) -> None:
    data = text.encode()
    _write_count(len(data), out)
    out += data


def _fixed(parts: list[_Codec]) -> _Codec:
    def write(values: Any, out: bytearray) -> None:
        for part, value in zip(parts, values, strict=True):
            part.write(value, out)

    layout = f"({','.join(part.layout for part in parts)})"
    return _Codec(layout, write, lambda reader: tuple([part.read(reader) for part in parts]))


def _record(kind: Any, fields: dict[str, Any]) -> _Codec:
    values = _fixed([_codec(field) for field in fields.values()])
    return _Codec(
        ",".join(fields) + values.layout,
        lambda value, out: values.write([getattr(value, name) for name in fields], out),
        lambda reader: kind(*values.read(reader)),
    )


def _optional(inner: _Codec) -> _Codec:
    def write(value: Any, out: bytearray) -> None:
        out.append(value is not None)
        if value is not None:
            inner.write(value, out)

    return _Codec(inner.layout + "?", write, lambda reader: inner.read(reader) if reader.take(1)[0] else None)


def _sequence(kind: type, item: _Codec) -> _Codec:
    def write(values: Any, out: bytearray) -> None:
        _write_count(len(values), out)
        for value in values:
            item.write(value, out)

    return _Codec(f"[{item.layout}]", write, lambda reader: kind(item.read(reader) for _ in range(reader.count())))


def _numbers(dtype: np.dtype) -> _Codec:
    """The same as a sequence, only faster."""

    def write(values: list, out: bytearray) -> None:
        _write_count(len(values), out)
        out += np.array(values, dtype).tobytes()

    def read(reader: _Reader) -> list:
        return np.frombuffer(reader.take(reader.count() * dtype.itemsize), dtype).tolist()

    return _Codec(f"[{dtype.str}]", write, read)


def _array(dtype: np.dtype) -> _Codec:
    def write(values: np.ndarray, out: bytearray) -> None:
        for count in (values.ndim, *values.shape):
            _write_count(count, out)
        out += values.astype(dtype, copy=False).tobytes()

    def read(reader: _Reader) -> np.ndarray:
        dimensions = reader.count()
        if dimensions > 2:
            raise ValueError("an array has too many dimensions")
        shape = [reader.count() for _ in range(dimensions)]
        return np.frombuffer(reader.take(math.prod(shape) * dtype.itemsize), dtype).reshape(shape).copy()

    return _Codec(dtype.str, write, read)
