"""Points of the plane, as complex numbers: x + iy.

`abs(a - b)` is a distance, `np.exp(1j * angle)` a direction, and multiplying by `1j` turns left.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrmp_ra_ros.tolerances import CHORD_ANGLE

Points = NDArray[np.complex128]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def to_xy(points: Any) -> Floats:
    """The same points with x and y along a new last axis."""
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def from_xy(xy: Any) -> Points:
    xy = np.asarray(xy, dtype=float)
    return xy[..., 0] + 1j * xy[..., 1]


def describe(point: complex) -> str:
    return f"({point.real:.2f}, {point.imag:.2f})"


def dot(a: Any, b: Any) -> Any:
    return a.real * b.real + a.imag * b.imag


def cross(a: Any, b: Any) -> Any:
    """Positive where b points to the left of a."""
    return a.real * b.imag - a.imag * b.real


def unit(vector: Any) -> Any:
    """The direction of a vector; zero stays zero."""
    return vector / np.maximum(np.abs(vector), 1e-300)


def wrap(angle: float) -> float:
    """The same angle in [-pi, pi). It avoids numpy, whose numbers slow down every sum that they get into."""
    return angle - math.tau * ((angle / math.tau + 0.5) // 1)


def clamp(values: Any, low: Any, high: Any) -> Any:
    """As `np.clip`, which takes several times as long on a short array."""
    return np.minimum(np.maximum(values, low), high)


def nearest_on_segment(point: Any, a: Any, b: Any) -> Any:
    along = b - a
    return a + along * clamp(dot(point - a, along) / np.maximum(dot(along, along), 1e-300), 0, 1)


def distance_to_segment(point: Any, a: Any, b: Any) -> Any:
    return np.abs(point - nearest_on_segment(point, a, b))


def distances_to_nearest(points: Points, others: Points) -> Floats:
    """For each point; inf if there are no others."""
    return np.abs(points[:, None] - others).min(axis=1, initial=np.inf)


def lengths_along(path: Points) -> Floats:
    """How far along a polyline each of its points is."""
    return np.concatenate([[0.0], np.cumsum(np.abs(np.diff(path)))])


def arc(centre: complex, radius: float, start: float, sweep: float) -> Points:
    """Chords along a circle, from the angle `start`; a positive `sweep` runs anticlockwise."""
    chords = max(1, int(np.ceil(abs(sweep) / CHORD_ANGLE)))
    return centre + radius * np.exp(1j * (start + sweep / chords * np.arange(chords + 1)))


def subdivided(path: Points, longest: float) -> Points:
    """The same polyline, with further points so that no step is longer than this."""
    steps = np.diff(path)
    counts = np.maximum(np.ceil(np.abs(steps) / longest), 1).astype(np.intp)
    step, rank = spread(counts)
    return np.append(path[step] + (steps / counts)[step] * rank, path[-1])


def spread(counts: Indices) -> tuple[Indices, Indices]:
    """For groups of these sizes laid end to end: the group of each member, and its rank in the group."""
    group = np.arange(len(counts)).repeat(counts)
    return group, np.arange(len(group)) - (counts.cumsum() - counts)[group]
