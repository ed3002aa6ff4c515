"""How a zone looks, in every kind of picture."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from mrmp_ra_ros.geometry.plane import Points, from_xy
from mrmp_ra_ros.model.site import Zone

COLOURS = {"closed": "#7d2e3a", "no waiting": "#c2560c", "slow": "#b59a00", "one-way": "#1b6fb3"}  # the first rule wins
PLAIN = "#59626e"
MOST_ARROWS = 12  # along a zone


class ZoneLook(NamedTuple):
    kind: str
    colour: str
    label: str
    label_at: complex
    outline: Points  # closed
    arrows: list[Points]  # chevrons that point the way of travel


def look_of(zone: Zone) -> ZoneLook:
    rules = {
        "closed": "closed" if zone.closed else "",
        "no waiting": "no waiting" if zone.no_waiting else "",
        "slow": f"{zone.max_speed:g} m/s" if zone.max_speed else "",
        "one-way": "one-way" if zone.one_way is not None else "",
    }
    kind = next((kind for kind, words in rules.items() if words), "")
    label = f"{zone.name}: {', '.join(filter(None, rules.values()))}" if kind else zone.name
    middle = complex(from_xy(zone.polygon.point_on_surface().coords[0]))
    outline = from_xy(zone.polygon.exterior.coords)
    arrows = [] if zone.one_way is None else _arrows(zone.polygon, outline, middle, np.exp(1j * zone.one_way))
    return ZoneLook(kind, COLOURS.get(kind, PLAIN), label, middle, outline, arrows)


def _arrows(polygon: shapely.Polygon, outline: Points, middle: complex, heading: complex) -> list[Points]:
    """In a row through the zone's middle, but not on the middle itself, where the label is."""
    local = (outline - middle) / heading
    length, width = np.ptp(local.real), np.ptp(local.imag)
    count = 2 * min(math.ceil(length / width / 2), MOST_ARROWS // 2)
    tips = middle + heading * (local.real.min() + length * (np.arange(count) + 0.5) / count)
    chevron = heading * min(width, length / count) / 5 * np.array([-0.5 + 1j, 0.5, -0.5 - 1j])
    return [tip + chevron for tip in tips[shapely.contains_xy(polygon, tips.real, tips.imag)]]
