"""Values of a parsed file as the types that they should have, or an error with the likely fix."""

import math
import re
import reprlib
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits
from mrmp_ra_ros.files.documents import UnevenList
from mrmp_ra_ros.model.pose import Pose

FORMAT_VERSION = 1

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_FLAGS = dict.fromkeys(("true", "yes", "on", "y", "1"), True) | dict.fromkeys(("false", "no", "off", "n", "0"), False)


class InputWarning(UserWarning):
    """A file was read, but is likely not what its owner thinks."""


def shown(value: Any) -> str:
    """A value, short enough for a message."""
    if isinstance(value, list):
        items = [item[:20] if isinstance(item, str) else "..." for item in value[:6]]
        return f"[{', '.join(items)}{', ...' * (len(value) > 6)}]"
    return "nothing" if value is None else "a mapping" if isinstance(value, dict) else reprlib.repr(value)


def number(value: Any, name: str) -> float:
    written = "" if isinstance(value, list | dict) else str(value).strip().replace("\N{MINUS SIGN}", "-")
    if _NUMBER.fullmatch(written) and math.isfinite(float(written)):
        return float(written)
    fix = ""
    if re.search(r"\d,\d", written):
        fix = "; use a decimal point, not a decimal comma"
    elif re.fullmatch(r"[-+]?[\d.]+ ?[a-zA-Z°/]+", written):
        fix = "; leave out the unit, and give metres, seconds or radians"
    raise InputError(f"{name} must be a finite number, not {shown(value)}{fix}")


def whole_number(value: Any, name: str, largest: int) -> int:
    if not (read := number(value, name)).is_integer() or abs(read) > largest:
        raise InputError(f"{name} must be a whole number from {-largest} to {largest}, not {shown(value)}")
    return int(read)


def seconds(value: Any, name: str) -> float:
    limits.check_range(read := number(value, name), 0, limits.SECONDS, name, "s")
    return read


def numbers(value: Any, name: str, form: str, *lengths: int) -> list[float]:
    """A list of numbers with one of these lengths. `form` shows how it is written."""
    if not isinstance(value, list) or len(value) not in lengths:
        too_long = isinstance(value, list) and len(value) > max(lengths)
        fix = "; use decimal points, not decimal commas" if too_long else ""
        raise InputError(f"{name} must be {form}, not {shown(value)}{fix}")
    return [number(item, name) for item in value]


def point(x: float, y: float, name: str) -> complex:
    limits.check_point(complex(x, y), name)
    return complex(x, y)


def pose(value: Any, name: str) -> Pose:
    x, y, *heading = numbers(value, name, "[x, y] or [x, y, heading]", 2, 3)
    if isinstance(value, UnevenList):
        raise InputError(f"{name} seems to have a decimal comma; use a decimal point, or a space after every comma")
    return Pose(point(x, y, name), *heading)


def degrees_fix(heading: float | None) -> str:
    """What to write in place of a heading that is too large to be meant as radians, or ""."""
    is_suspect = heading is not None and abs(heading) > math.tau + 0.02
    return f"if it is in degrees, write {math.radians(heading or 0):.4g}" if is_suspect else ""


def flag(value: Any, name: str) -> bool:
    if isinstance(value, str | int) and str(value).strip().lower() in _FLAGS:
        return _FLAGS[str(value).strip().lower()]
    raise InputError(f"{name} must be true or false, not {shown(value)}")


def text(value: Any, name: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be text, not {shown(value)}")
    return value.strip()


def line(value: Any, name: str, longest: int) -> str:
    """Text that names something. A whole number is as good as its digits, which is all that YAML would give."""
    written = text(str(value) if type(value) is int else value, name)
    if len(written) > longest or not is_one_line(written):
        raise InputError(f"the {name} must be one line of at most {longest} characters")
    return written


def is_one_line(text: str) -> bool:
    return not any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text)


def choice(value: Any, name: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value.strip().lower() not in options:
        raise InputError(f"{name} must be {' or '.join(options)}, not {shown(value)}")
    return value.strip().lower()


def listing(value: Any, name: str, limit: int) -> list[Any]:
    """A list; nothing counts as an empty one."""
    if value is None:
        return []
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list, not {shown(value)}; put a - before each entry")
    limits.check_count(len(value), limit, name)
    return value


def table(value: Any, name: str) -> dict[str, Any]:
    """A mapping, with its keys in lower case."""
    if not isinstance(value, dict):
        raise InputError(f"{name} must be a mapping of `key: value`, not {shown(value)}")
    entries = {}
    for key, entry in value.items():
        if key.strip().lower() in entries:
            raise InputError(f"the key {shown(key)} is repeated in another letter case; keep one")
        entries[key.strip().lower()] = entry
    return entries


def require_keys(entries: Mapping[str, Any], examples: Mapping[str, str]) -> None:
    for key, example in examples.items():
        if entries.get(key) is None:
            raise InputError(f"{key} is missing; add it, as in `{key}: {example}`")


def describe_unknown(key: str, known: Collection[str]) -> str:
    if ":" in key:
        return f"unknown key {shown(key)}; put a space after the colon"
    return f"unknown key {shown(key)}; {suggestion(key, known) or 'the keys here are ' + ', '.join(known)}"


def suggestion(word: str, known: Collection[str]) -> str:
    import difflib

    alike = difflib.get_close_matches(word[:100], list(known), n=1)
    return f"did you mean {alike[0]}?" if alike else ""


def check_version(value: Any) -> None:
    if number(value, "version") != FORMAT_VERSION:
        raise InputError(f"version {shown(value)} is not known: this release reads version {FORMAT_VERSION}")
