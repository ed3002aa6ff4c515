"""A scene as one HTML file that plays in a browser and needs no network."""

import json
import re
from importlib import resources
from typing import Any

import numpy as np

from mrmp_ra_ros.geometry.plane import to_xy
from mrmp_ra_ros.model.run import Logbook
from mrmp_ra_ros.model.scenario import Robot
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.view.page_data import COLOURS, floor_data, pairs, rings_of, site_data, size_data
from mrmp_ra_ros.view.scene import Scene

STEPS_PER_RADIUS = 200  # how finely the motion is stored


def replay_page(scene: Scene) -> str:
    """The page names each part in a comment, such as /*stage.js*/."""
    folder = resources.files("mrmp_ra_ros.view") / "page"
    # With no < left in the data, no name can end its element. The scripts show names only as text.
    data = json.dumps(_data(scene), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")

    def part(comment: re.Match[str]) -> str:
        return data if comment[1] == "data" else folder.joinpath(comment[1]).read_text(encoding="utf-8")

    return re.sub(r"/\*([\w.]+)\*/", part, folder.joinpath("replay.html").read_text(encoding="utf-8"))


def _data(scene: Scene) -> dict[str, Any]:
    logbooks = scene.run.logbooks if scene.run else {}
    robots = zip(scene.scenario.robots, scene.tracks, scene.colours, strict=True)
    return {
        "title": scene.title,
        "caption": scene.caption,
        "colours": COLOURS,
        "r": scene.r,
        "duration": round(scene.duration, 3),
        "floor": floor_data(scene.scenario.floor),
        "roomy": rings_of(scene.roomy),
        "site": site_data(scene.scenario.site),
        "areas": pairs(scene.areas),
        "stops": pairs(scene.stops),
        "crosses": pairs([*scene.misfits, *([complex(*scene.refusal.place)] if scene.refusal else [])]),
        "blockers": pairs(scene.blockers),
        "refused": scene.refusal.robot if scene.refusal else None,
        "is_run": scene.run is not None,
        "has_logbooks": bool(logbooks),
        "robots": [
            {**_robot(scene, robot, track), "colour": colour, **logbooks.get(robot.name, Logbook())._asdict()}
            for robot, track, colour in robots
        ],
    }


def _robot(scene: Scene, robot: Robot, track: Track) -> dict[str, Any]:
    model, run = scene.scenario.models[robot.name], scene.run
    decimals = int(np.ceil(-np.log10(model.planning_radius / STEPS_PER_RADIUS)))
    headings = run.headings.get(robot.name) if run else None
    charges = run.charges.get(robot.name) if run and robot.battery.range else None
    return {
        "name": robot.name,
        **size_data(model),
        "pinned": robot.pinned,
        "goal": pairs(robot.final),
        "t": track.t.round(3).tolist(),
        "points": to_xy(track.points).round(decimals).tolist(),
        "headings": None if headings is None else np.unwrap(headings).round(2).tolist(),
        "charges": None if charges is None else charges.round(3).tolist(),
        "active": track.active,
        "length": round(track.length, 2),
        "arrival": round(track.arrival, 3) if track.length else 0,
    }
