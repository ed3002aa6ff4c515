"""Who has to wait because a robot at work closes a one-way aisle.

The planner would find that out too, but only after it has tried all that it knows to make room. Each of these waits
leads back to a robot that has a stop to itself, so they have no cycle.
"""

from collections.abc import Iterable, Mapping

import numpy as np
import shapely

from mrmp_ra_ros.execution.forecast import Forecast
from mrmp_ra_ros.model.site import Site
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.paper.turn import met_along
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.timeline import Timeline
from mrmp_ra_ros.planning.workspace import Workspace

HEAD_START = 3.0  # seconds that a robot has to be ahead to slip through before another stops there


def held_behind(
    workspace: Workspace, forecast: Forecast, goals: Mapping[str, complex], working: Iterable[str]
) -> dict[str, str]:
    """For each of these robots that has no way to its goal for now, the robot that closes it."""
    if not workspace.site.has_one_way:
        return {}
    staying = set(working) - goals.keys()
    paths, closing = SoloPaths(workspace), [name for name in forecast.tracks if name in staying]
    held: dict[str, str] = {}
    while True:
        before = len(closing)
        for name, goal in goals.items():
            if name not in held and (first := _first_in_the_way(paths, forecast, name, goal, closing)):
                held[name] = first
                if is_in_one_way(workspace.site, forecast.tracks[name].end):
                    closing.append(name)
        if len(closing) == before:
            return held


def is_in_one_way(site: Site, place: complex) -> bool:
    point = shapely.Point(place.real, place.imag)
    return any(zone.one_way is not None and zone.polygon.distance(point) == 0 for zone in site.zones)


def _first_in_the_way(paths: SoloPaths, forecast: Forecast, name: str, goal: complex, closing: list[str]) -> str:
    """Or "" if there is a way round them, or past them before they stop."""
    workspace, models, start_time = paths.workspace, forecast.base.models, forecast.start_time
    model, place = models[name], complex(forecast.tracks[name].at(start_time))
    path = paths.lawful(model, place, goal)
    if path is None:
        return ""
    stops = np.array([forecast.tracks[other].end for other in closing], dtype=complex)
    apart = np.array([models[other].planning_radius for other in closing]) + model.planning_radius
    met = [closing[k] for k in met_along(path.points, stops, apart) if is_in_one_way(workspace.site, stops[k])]
    ends = paths.lawful_ends(model, *path.points[[0, -1]].tolist()) if met else None
    if ends is None or not ends.has_free_part:
        return ""
    tracks = {name: Track.resting(place, start_time)} | {other: forecast.tracks[other] for other in closing}
    timeline = Timeline(workspace.floor, models, tracks, {}, start_time)
    is_waiting = forecast.tracks[name].arrival <= start_time  # a moving robot may have another close behind it
    return "" if paths.among(timeline.reservations, model, ends, start_time + HEAD_START * is_waiting) else met[0]
