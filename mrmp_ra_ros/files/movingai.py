"""The maps and scenarios of the MovingAI benchmarks. A cell is a 1 m square."""

import re
from pathlib import Path

import numpy as np

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits, values
from mrmp_ra_ros.files.disk import read_text
from mrmp_ra_ros.files.grid import FREE, OCCUPIED, UNKNOWN, Grid

_CELL_OF_LETTER = np.full(256, UNKNOWN, dtype=np.int8)
_CELL_OF_LETTER[list(b".GSgs")] = FREE
_CELL_OF_LETTER[list(b"@OTWotw")] = OCCUPIED


def read_movingai_map(path: Path) -> Grid:
    text = read_text(path, limits.MAP_BYTES)
    header = re.match(r"(.*?)^[ \t]*map[ \t]*$", text[:1000], re.IGNORECASE | re.MULTILINE | re.DOTALL)
    if not header:
        raise InputError("a MovingAI map begins with the four lines `type octile`, `height H`, `width W` and `map`")
    width, height = _size(header[1], "width"), _size(header[1], "height")
    limits.check_grid_size(width, height)
    rows = text[header.end() :].split(maxsplit=height)
    if len(rows) != height:
        raise InputError(f"height is {height}, but the map has {len(rows) if len(rows) < height else 'more'} rows")
    for number, row in enumerate(rows):
        if len(row) != width:
            raise InputError(f"width is {width}, but row {number} has {len(row)} cells")
    letters = np.frombuffer("".join(rows).encode("ascii", "replace"), dtype=np.uint8).reshape(height, width)
    cells = _CELL_OF_LETTER[letters]
    if cells.min() == UNKNOWN:
        number, column = divmod(int(cells.argmin()), width)
        raise InputError(f"row {number} has the unknown cell {rows[number][column]!r}; use . for open, @ for blocked")
    return Grid(cells[::-1])


def read_movingai_trips(path: Path, count: int | None) -> tuple[str, tuple[int, int], list[list[int]]]:
    """The map's name, its width and height, and the first trips as start column, start row, goal column, goal row."""
    maps = set()
    trips: list[list[int]] = []
    for number, match in enumerate(re.finditer(r"\S.*", read_text(path, limits.TEXT_BYTES))):
        if len(trips) == count:
            break
        if number == 0 and match[0].lower().startswith("version"):
            continue
        _, *fields = match[0][:1000].split()
        if len(fields) < 8 or not all(re.fullmatch(r"[0-9]{1,9}", field) for field in fields[-7:-1]):
            raise InputError(
                f"{values.shown(match[0])} is not a trip: bucket, map, width, height, start x, y, goal x, y, length"
            )
        width, height, *trip = map(int, fields[-7:-1])
        maps.add((" ".join(fields[:-7]), (width, height)))
        trips.append(trip)
        limits.check_count(len(trips), limits.ROBOTS, "robots")
    if len(trips) < (count or 1):
        raise InputError(f"it has only {len(trips)} trips")
    if len(maps) > 1:
        raise InputError("its trips are on different maps")
    return (*maps.pop(), trips)


def _size(header: str, key: str) -> int:
    found = re.findall(rf"\b{key}[ \t]+([0-9]+)[ \t]*$", header, re.IGNORECASE | re.MULTILINE)
    if len(found) != 1 or not int(found[0]):
        raise InputError(f"the header needs one line `{key} N`, with N above 0")
    return int(found[0])
