"""Reading a site: inline in a scenario, or from a file of its own."""

import math
import unicodedata
import warnings
from typing import Any

import numpy as np

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits, values
from mrmp_ra_ros.files.disk import FileName, naming, read_text
from mrmp_ra_ros.files.documents import UnevenList, parse_yaml
from mrmp_ra_ros.geometry.floor import polygon_of
from mrmp_ra_ros.model.site import Site, Zone

_RULES = ("one_way", "max_speed", "no_waiting", "closed")
_LONGEST_NAME = 100


def read_site(path: FileName) -> Site:
    """The file holds what stands under `site` in a scenario, with or without that key. Raises `InputError`."""
    with naming(path):
        document = values.table(parse_yaml(read_text(path, limits.YAML_BYTES)), "a site")
        return site_of(document["site"] if list(document) == ["site"] else document)


def site_of(value: Any) -> Site:
    zones: dict[str, Zone] = {}
    listed = _known(value, ("zones",)).get("zones") if value is not None else None
    for number, entry in enumerate(values.listing(listed, "zones", limits.ZONES), 1):
        name = entry.get("name") if isinstance(entry, dict) else None
        with naming(f"zone {name[:_LONGEST_NAME] if isinstance(name, str) and name.isprintable() else number}"):
            zone = _zone(_known(entry, ("name", "polygon", *_RULES)))
        if zone.name in zones:
            raise InputError(f"the zone name {zone.name} is repeated; give each zone its own")
        zones[zone.name] = zone
    return Site(tuple(zones.values()))


def _known(value: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    entries = values.table(value, "it")
    for key in entries:
        if key not in keys:
            raise InputError(values.describe_unknown(key, keys))
    return entries


def _zone(entries: dict[str, Any]) -> Zone:
    values.require_keys(entries, {"name": "aisle_1", "polygon": "[[0, 0], [4, 0], [4, 2], [0, 2]]"})
    name = values.text(entries["name"], "name")
    if len(name) > _LONGEST_NAME or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise InputError(f"the name must be one line of at most {_LONGEST_NAME} characters")
    corners = [_corner(corner) for corner in values.listing(entries["polygon"], "polygon", limits.ZONE_VERTICES)]
    one_way, max_speed = _optional_number(entries, "one_way"), _optional_number(entries, "max_speed")
    no_waiting, closed = (values.flag(entries.get(key, False), key) for key in ("no_waiting", "closed"))
    if max_speed is not None:
        low, high, unit = limits.ROBOT_RANGES["max_speed"]
        limits.check_range(max_speed, low, high, "max_speed", unit)
    if one_way is not None:
        limits.check_range(one_way, -360, 360, "one_way", "rad")
        if abs(one_way) > math.tau + 0.02:
            fix = f"if it is in degrees, write {math.radians(one_way):.4g}"
            warnings.warn(
                f"zone {name}: one_way {one_way:g} is read as radians; {fix}", values.InputWarning, stacklevel=2
            )
    return Zone(
        name, polygon_of(np.array(corners, dtype=complex), "the polygon"), one_way, max_speed, no_waiting, closed
    )


def _optional_number(entries: dict[str, Any], key: str) -> float | None:
    return None if entries.get(key) is None else values.number(entries[key], key)


def _corner(value: Any) -> complex:
    x, y = values.numbers(value, "each corner", "[x, y]", 2)
    if isinstance(value, UnevenList):
        raise InputError("a corner seems to have a decimal comma; use a decimal point, or a space after every comma")
    return values.point(x, y, "each corner")
