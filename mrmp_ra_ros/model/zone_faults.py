"""The verifier's test of the rules of zones."""

import numpy as np
import shapely

from mrmp_ra_ros.geometry.plane import Floats, to_xy
from mrmp_ra_ros.model.site import Site, Zone
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.tolerances import SAME_PLACE


def zone_faults(
    site: Site, name: str, track: Track, from_walls: float, most_against: float, slack: float, may_wait: bool
) -> list[str]:
    if not site.zones or len(track.t) < 2:
        return []
    xy = to_xy(track.points)
    waypoints, steps = shapely.points(xy), shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
    steps = np.where(np.diff(track.points) == 0, waypoints[:-1], steps)
    route = shapely.multipoints(xy).envelope
    faults = []
    for zone in site.zones:
        if zone.polygon.intersects(route):
            faults += [
                f"{name} {words} {zone.name}" for words in _breaches(zone, track, steps, most_against, slack, may_wait)
            ]
    if site.closed is not None:
        has_left = np.logical_or.accumulate(shapely.distance(site.closed, waypoints) >= from_walls - slack)
        since_left = shapely.geometrycollections(steps[has_left[:-1]])
        entered = [
            zone for zone in site.zones if zone.closed and zone.polygon.distance(since_left) < from_walls - slack
        ]
        faults += [f"{name} enters the closed zone {zone.name}" for zone in entered]
    return faults


def worst_stretch(values: Floats) -> tuple[float, int]:
    """The largest sum of consecutive values, and how many lie before its end. Rounding can neither add up nor hide."""
    running = np.append(0, np.cumsum(values))
    gained = running - np.minimum.accumulate(running)
    return float(gained.max()), int(gained.argmax())


def _breaches(
    zone: Zone, track: Track, steps: np.ndarray, most_against: float, slack: float, may_wait: bool
) -> list[str]:
    interior = zone.polygon.buffer(-SAME_PLACE)  # a robot may drive along the border
    moves, durations = np.diff(track.points), np.diff(track.t)
    lengths = np.abs(moves)
    ends_inside = shapely.contains_xy(interior, track.points.real[1:], track.points.imag[1:])
    share_inside = ends_inside.astype(float)
    crossing = (lengths > 0) & shapely.intersects(interior, steps)
    share_inside[crossing] = shapely.length(shapely.intersection(interior, steps[crossing])) / lengths[crossing]

    def worst_inside(values: Floats) -> float:
        inside = share_inside * values
        on_leaving = np.where(ends_inside, 0, -np.abs(inside).sum())  # which ends any stretch
        return worst_stretch(np.column_stack([inside, on_leaving]).ravel())[0]

    breaches = []
    if zone.max_speed is not None and worst_inside(lengths - zone.max_speed * durations) > slack:
        breaches.append("is too fast in")
    if zone.one_way is not None and worst_inside(-(moves * np.exp(-1j * zone.one_way)).real) > most_against:
        breaches.append("drives against the one-way zone")
    if zone.no_waiting and not may_wait and (ends_inside & _waits_on_the_way(track, slack)).any():
        breaches.append("waits in the no-waiting zone")
    return breaches


def _waits_on_the_way(track: Track, slack: float) -> np.ndarray:
    """Which steps are standstills in a robot's own turn, and neither where it begins nor where it ends."""
    places, middles = track.points[1:], (track.t[:-1] + track.t[1:]) / 2
    in_turn = np.any([(begin <= middles) & (middles <= end) for begin, end in track.active], axis=0)
    at_an_end = np.minimum(np.abs(places - track.points[0]), np.abs(places - track.end)) <= slack
    return (np.diff(track.points) == 0) & in_turn & ~at_an_end
