"""The values that our own nodes exchange, as bytes in a `UInt8MultiArray`.

An `ament_python` package cannot define messages. So a value is packed as its type annotations say, and travels whole
or not at all. The message's label is a checksum of those annotations: a node of a release with other fields refuses
the message instead of misreading it.

Values are packed in columns: first one field of all the robots, then the next. A column of numbers takes one call,
however many robots there are.
"""

import array
import dataclasses
import math
import struct
import types
import typing
import zlib
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate, chain, pairwise
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from std_msgs.msg import MultiArrayDimension, UInt8MultiArray

from mrmp_ra_ros.errors import InputError

T = TypeVar("T")
_NUMBERS = {bool: "?", int: "q", float: "d"}
_POINT = np.dtype("<c16")


def pack(value: Any) -> UInt8MultiArray:
    kind: Any = type(value)
    out = bytearray()
    _codec(kind).write([value], out)
    message = UInt8MultiArray(data=array.array("B", out))
    message.layout.dim = [MultiArrayDimension(label=_label(kind), size=len(out), stride=len(out))]
    return message


def unpack(kind: Callable[..., T], message: UInt8MultiArray) -> T:
    """Raises `InputError` unless the message is exactly one value of this kind."""
    if [dimension.label for dimension in message.layout.dim] != [_label(kind)]:
        raise InputError(f"a {kind.__name__} message has another format: run the same release on every computer")
    reader = _Reader(bytes(message.data))
    try:
        (value,) = _codec(kind).read(reader, 1)
        if reader.left:
            raise ValueError("it is too long")
    except (ValueError, IndexError) as error:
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

    def counts(self, count: int) -> tuple[int, ...]:
        return struct.unpack(f"<{count}I", self.take(4 * count))


def _write_counts(counts: Sequence[int], out: bytearray) -> None:
    out += struct.pack(f"<{len(counts)}I", *counts)


def _split(whole: Any, lengths: Sequence[int]) -> list:
    return [whole[begin:end] for begin, end in pairwise(accumulate(lengths, initial=0))]


class _Codec(NamedTuple):
    """Of a column of values of one type."""

    layout: str
    write: Callable[[Sequence, bytearray], Any]
    read: Callable[[_Reader, int], list]  # so many values


@cache
def _label(kind: Any) -> str:
    return f"{kind.__name__} {zlib.crc32(_codec(kind).layout.encode()):08x}"


@cache
def _codec(kind: Any) -> _Codec:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind in _NUMBERS:
        return _numbers(_NUMBERS[kind])
    if kind is complex:
        return _Codec("complex", _write_points, _read_points)
    if kind is str:
        return _Codec("text", _write_texts, _read_texts)
    if dataclasses.is_dataclass(kind):
        return _shared(_record(kind))
    if hasattr(kind, "_fields"):
        return _record(kind)
    if origin is NDArray:  # from numpy 2.5 on, this alias stays unexpanded
        return _arrays(np.dtype(arguments[0]).newbyteorder("<"))
    if origin is np.ndarray:
        return _arrays(np.dtype(typing.get_args(arguments[1])[0]).newbyteorder("<"))
    if origin in (types.UnionType, typing.Union) and arguments[1:] == (types.NoneType,):
        return _optional(_codec(arguments[0]))
    if origin is dict:
        pairs = _sequence(dict, _fixed([_codec(argument) for argument in arguments]))
        return pairs._replace(write=lambda values, out: pairs.write([value.items() for value in values], out))
    if origin is tuple and Ellipsis not in arguments:
        return _fixed([_codec(argument) for argument in arguments])
    if origin in (tuple, list, frozenset):
        return _sequence(origin, _codec(arguments[0]))
    raise TypeError(f"{kind} cannot be sent between nodes")


def _numbers(code: str) -> _Codec:
    size = struct.calcsize(f"<{code}")
    return _Codec(
        code,
        lambda values, out: out.extend(struct.pack(f"<{len(values)}{code}", *values)),
        lambda reader, count: list(struct.unpack(f"<{count}{code}", reader.take(count * size))),
    )


def _write_points(points: Sequence[complex], out: bytearray) -> None:
    out += np.array(points, _POINT).tobytes()


def _read_points(reader: _Reader, count: int) -> list[complex]:
    return np.frombuffer(reader.take(count * _POINT.itemsize), _POINT).tolist()


def _write_texts(texts: Sequence[str], out: bytearray) -> None:
    data = "".join(texts).encode()
    _write_counts([len(data), *map(len, texts)], out)
    out += data


def _read_texts(reader: _Reader, count: int) -> list[str]:
    size, *lengths = reader.counts(1 + count)
    return _split(reader.take(size).decode(), lengths)


def _fixed(parts: list[_Codec]) -> _Codec:
    def write(rows: Sequence, out: bytearray) -> None:
        for index, part in enumerate(parts):
            part.write([row[index] for row in rows], out)

    def read(reader: _Reader, count: int) -> list[tuple]:
        return list(zip(*[part.read(reader, count) for part in parts], strict=True))

    return _Codec(f"({','.join(part.layout for part in parts)})", write, read)


def _record(kind: Any) -> _Codec:
    types_of = typing.get_type_hints(kind)
    fields = [(attrgetter(name), _codec(field)) for name, field in types_of.items()]

    def write(records: Sequence, out: bytearray) -> None:
        for value_of, field in fields if records else ():
            field.write(list(map(value_of, records)), out)

    def read(reader: _Reader, count: int) -> list:
        return list(map(kind, *[field.read(reader, count) for _, field in fields])) if count else []

    return _Codec(f"{','.join(types_of)}({','.join(field.layout for _, field in fields)})", write, read)


def _shared(inner: _Codec) -> _Codec:
    """An object that many refer to, such as a fleet's one model, is sent once."""

    def write(values: Sequence, out: bytearray) -> None:
        distinct = {id(value): value for value in values}
        places = {key: place for place, key in enumerate(distinct)}
        _write_counts([len(distinct), *[places[id(value)] for value in values]], out)
        inner.write(list(distinct.values()), out)

    def read(reader: _Reader, count: int) -> list:
        distinct_count, *places = reader.counts(1 + count)
        distinct = inner.read(reader, distinct_count)
        return [distinct[place] for place in places]

    return _Codec(f"&{inner.layout}", write, read)


def _optional(inner: _Codec) -> _Codec:
    def write(values: Sequence, out: bytearray) -> None:
        out.extend([value is not None for value in values])
        inner.write([value for value in values if value is not None], out)

    def read(reader: _Reader, count: int) -> list:
        flags = reader.take(count)
        present = iter(inner.read(reader, count - flags.count(0)))
        return [next(present) if flag else None for flag in flags]

    return _Codec(inner.layout + "?", write, read)


def _sequence(kind: type, item: _Codec) -> _Codec:
    def write(sequences: Sequence, out: bytearray) -> None:
        _write_counts(list(map(len, sequences)), out)
        item.write(list(chain.from_iterable(sequences)), out)

    def read(reader: _Reader, count: int) -> list:
        lengths = reader.counts(count)
        lists = _split(item.read(reader, sum(lengths)), lengths)
        return lists if kind is list else list(map(kind, lists))

    return _Codec(f"[{item.layout}]", write, read)


def _arrays(dtype: np.dtype) -> _Codec:
    def write(arrays: Sequence[np.ndarray], out: bytearray) -> None:
        for values in arrays:
            _write_counts([values.ndim, *values.shape], out)
            out += values.astype(dtype, copy=False).tobytes()

    def read_one(reader: _Reader) -> np.ndarray:
        (dimensions,) = reader.counts(1)
        if dimensions > 2:
            raise ValueError("an array has too many dimensions")
        shape = reader.counts(dimensions)
        return np.frombuffer(reader.take(math.prod(shape) * dtype.itemsize), dtype).reshape(shape).copy()

    return _Codec(f"array {dtype.str}", write, lambda reader, count: [read_one(reader) for _ in range(count)])
