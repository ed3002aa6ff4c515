"""The verifier's search for robots that come too close to each other."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mrmp_ra_ros.geometry.plane import Flags, Floats, Indices, Points, spread
from mrmp_ra_ros.model.track import Interval, Track
from mrmp_ra_ros.model.whereabouts import near_any
from mrmp_ra_ros.tolerances import VERIFIER_SLACK

CELL = 12  # radii; smaller cells list each piece more often, and larger ones pair more robots that are far apart
MOST_CELLS_ACROSS = 2000
PAIRS_AT_ONCE = 200_000
FEW_CHANGED = 20  # robots for each that has changed; with more, it pays to rule most of them out first

Changes = Mapping[str, Sequence[Interval]]  # when each robot's motion is new; intervals end at waypoints
ALWAYS = ((-np.inf, np.inf),)


class Meeting(NamedTuple):
    robots: tuple[str, str]
    distance: float
    time: float


class _Pieces(NamedTuple):
    """Motion at constant velocity, rests included."""

    robot: Indices
    begin: Floats
    end: Floats
    place: Points
    velocity: Points

    def where(self, rows: Flags) -> "_Pieces":
        return _Pieces(self.robot[rows], self.begin[rows], self.end[rows], self.place[rows], self.velocity[rows])

    def at(self, rows: Indices, time: Floats) -> Points:
        return self.place[rows] + self.velocity[rows] * (time - self.begin[rows])


def meetings(
    tracks: Mapping[str, Track],
    radii: Mapping[str, float],
    changes: Changes,
    since: float = -np.inf,
    gone_by: Mapping[str, float] | None = None,
) -> Iterator[Meeting]:
    """Each pair that is too close during a change of either, with the least distance and its time.

    Nothing counts before `since`, and no robot after its time in `gone_by`.
    """
    if len(changes) * FEW_CHANGED < len(tracks):
        tracks = {name: tracks[name] for name in near_any(tracks, radii, changes)}
    if len(tracks) < 2:
        return
    names, radius = list(tracks), np.array([radii[name] for name in tracks])
    steps = _steps(list(tracks.values()), since, np.array([(gone_by or {}).get(name, np.inf) for name in names]))
    extent = np.ptp(steps.place.real) + np.ptp(steps.place.imag)
    cell = float(max(CELL * radius.max(), extent / MOST_CELLS_ACROSS))
    pieces = _cut_up(steps, cell)
    new = _during_changes(pieces, names, changes)
    robot, begin, end, _, velocity = pieces

    worst: dict[tuple[int, int], tuple[float, float]] = {}
    for i, j in _neighbours(pieces, radius[robot], cell):
        wanted = (robot[i] != robot[j]) & (new[i] | new[j])
        i, j = i[wanted], j[wanted]
        first = np.maximum(begin[i], begin[j])
        span = np.minimum(end[i], end[j]) - first
        gap, closing = pieces.at(i, first) - pieces.at(j, first), velocity[i] - velocity[j]
        after = np.clip(-(gap * closing.conj()).real / np.maximum(np.abs(closing) ** 2, np.finfo(float).tiny), 0, span)
        distance = np.abs(gap + closing * after)
        for k in np.flatnonzero(distance < (radius[robot[i]] + radius[robot[j]]) * (1 - VERIFIER_SLACK / 2)):
            pair = min(robot[i[k]], robot[j[k]]), max(robot[i[k]], robot[j[k]])
            worst[pair] = min(worst.get(pair, (np.inf, 0.0)), (distance[k], first[k] + after[k]))
    for (a, b), (least, time) in sorted(worst.items()):
        yield Meeting((names[a], names[b]), least, time)


def _steps(tracks: list[Track], since: float, gone_by: Floats) -> _Pieces:
    """From each waypoint to the next, with a rest before the first and after the last. These may be long."""
    counts = np.array([len(track.t) for track in tracks])
    t, points = np.concatenate([track.t for track in tracks]), np.concatenate([track.points for track in tracks])
    dawn, dusk = t.min() - 1, max(t.max(), since, gone_by.max(where=gone_by < np.inf, initial=since)) + 1
    robots, last = np.arange(len(tracks)), np.cumsum(counts) - 1
    first = last - counts + 1
    ends, velocity = np.roll(t, -1), np.roll(points, -1) - points + 0j
    ends[last], velocity[last] = np.minimum(dusk, np.maximum(gone_by, t[last])), 0
    np.divide(velocity, ends - t, out=velocity, where=velocity != 0)
    steps = np.repeat(robots, counts), t, ends, points + 0j, velocity
    rests = robots, np.full(len(tracks), dawn), t[first], points[first], np.zeros(len(tracks))
    robot, begin, end, place, velocity = (np.insert(own, first, rest) for own, rest in zip(steps, rests, strict=True))
    later, begins = end > since, np.maximum(begin, since)
    return _Pieces(robot, begins, end, place + velocity * (begins - begin), velocity).where(later)


def _cut_up(steps: _Pieces, longest: float) -> _Pieces:
    duration = steps.end - steps.begin
    cuts = (np.abs(steps.velocity) * duration / longest).astype(np.intp) + 1
    step, rank = spread(cuts)
    each = (duration / cuts)[step]
    begin = steps.begin[step] + each * rank
    end = np.where(rank + 1 == cuts[step], steps.end[step], begin + each)  # or rounding could carry it into a change
    return _Pieces(steps.robot[step], begin, end, steps.at(step, begin), steps.velocity[step])


def _during_changes(pieces: _Pieces, names: list[str], changes: Changes) -> Flags:
    new, bounds = np.zeros(len(pieces.robot), dtype=bool), np.searchsorted(pieces.robot, np.arange(len(names) + 1))
    for number, name in enumerate(names):
        for since, until in changes.get(name, ()):
            own = slice(bounds[number], bounds[number + 1])
            new[own] |= (pieces.end[own] > since) & (pieces.begin[own] < until)
    return new


def _neighbours(pieces: _Pieces, radius: Floats, cell: float) -> Iterator[tuple[Indices, Indices]]:
    """Batches of pairs of pieces that overlap in time, and whose discs reach into a common cell."""
    ends = np.stack([pieces.place, pieces.place + pieces.velocity * (pieces.end - pieces.begin)])
    left, bottom = (
        ((part.min(axis=0) - radius - part.min()) // cell + 1).astype(np.intp) for part in (ends.real, ends.imag)
    )
    right, top = (
        ((part.max(axis=0) + radius - part.min()) // cell + 1).astype(np.intp) for part in (ends.real, ends.imag)
    )
    columns = right - left + 1
    piece, rank = spread(columns * (top - bottom + 1))
    row, column = bottom[piece] + rank // columns[piece], left[piece] + rank % columns[piece]
    number = row * (right.max() + 1) + column

    # Complex numbers sort by their real part first. So a piece is followed by those of its cell that begin later.
    keys = number + 1j * pieces.begin[piece]
    order = np.argsort(keys)
    piece = piece[order]
    listing = np.arange(len(piece))
    followers = np.searchsorted(keys[order], number[order] + 1j * pieces.end[piece], side="right") - listing - 1
    for batch in np.split(listing, np.flatnonzero(np.diff(np.cumsum(followers) // PAIRS_AT_ONCE)) + 1):
        first, rank = spread(followers[batch])
        yield piece[batch[first]], piece[batch[first] + rank + 1]
