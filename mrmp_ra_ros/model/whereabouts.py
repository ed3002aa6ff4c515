"""Roughly where each robot is when, by which the verifier rules out most of a large fleet."""

from collections.abc import Collection, Mapping
from weakref import WeakKeyDictionary

import numpy as np

from mrmp_ra_ros.geometry.plane import Floats, lengths_along
from mrmp_ra_ros.model.track import Track

SPELL, SPELLS = 2.0, 120  # seconds each, from time 0 on. The first and last also cover all earlier and later times
_MIDDLES = SPELL * (np.arange(SPELLS) + 0.5)
_BORDERS = np.concatenate([[-np.inf], SPELL * np.arange(1, SPELLS), [np.inf]])

_known: WeakKeyDictionary[Track, Floats] = WeakKeyDictionary()  # most tracks outlast many plans


def near_any(tracks: Mapping[str, Track], radii: Mapping[str, float], movers: Collection[str]) -> list[str]:
    """The movers, and all robots that may ever touch one. A call without movers leaves less to do for the next."""
    x, y, spread = np.array([_circles(track) for track in tracks.values()]).transpose(1, 0, 2)
    reach = spread + np.array([radii[name] for name in tracks])[:, None]
    is_near = np.zeros(len(tracks), dtype=bool)
    for own in [number for number, name in enumerate(tracks) if name in movers]:
        is_near |= ((x - x[own]) ** 2 + (y - y[own]) ** 2 <= (reach + reach[own]) ** 2).any(axis=1)
    return [name for name, is_wanted in zip(tracks, is_near.tolist(), strict=True) if is_wanted]


def _circles(track: Track) -> Floats:
    """For each spell, the x, the y and the radius of one that the robot's centre stays in."""
    circles = _known.get(track)
    if circles is None:
        centres, driven = track.at(_MIDDLES), lengths_along(track.points)
        at_middles, at_borders = np.interp(_MIDDLES, track.t, driven), np.interp(_BORDERS, track.t, driven)
        radii = np.maximum(at_middles - at_borders[:-1], at_borders[1:] - at_middles)
        circles = _known[track] = np.array([centres.real, centres.imag, radii])
    return circles
