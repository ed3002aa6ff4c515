"""Draw a scenario with a plan or a run, as .png, .svg, .gif, or an .html replay that needs no network.

Given no plan, it makes one. If there is none, it draws where the robot is stopped and who blocks it.

example:
  mrmp show fleet.yaml plan.json --out replay.html
"""

import argparse
from dataclasses import replace
from pathlib import Path

from mrmp_ra_ros.cli import console
from mrmp_ra_ros.errors import InputError, NoPlanError
from mrmp_ra_ros.files.disk import naming
from mrmp_ra_ros.files.outputs import check_writable
from mrmp_ra_ros.files.plans import is_run, read_document, tracks_of
from mrmp_ra_ros.files.regions import roomy_ground
from mrmp_ra_ros.files.runs import robots_of_run
from mrmp_ra_ros.files.scenario import read_scenario
from mrmp_ra_ros.planning.planner import plan_scenario
from mrmp_ra_ros.view.render import picture_kind, write_picture
from mrmp_ra_ros.view.scene import Scene


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario file")
    parser.add_argument("motion", metavar="PLAN.json|RUN.json", nargs="?", help="a plan or a run of it")
    parser.add_argument("--out", metavar="FILE", required=True, help="a .png, .svg, .gif or .html file")
    parser.add_argument("--no-plan", action="store_true", help="only draw the starts and goals, and mark bad ones")
    parser.add_argument("--areas", action="store_true", help="shade the ground where revolving areas exist")
    console.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    picture_kind(arguments.out)
    check_writable(arguments.out, arguments.scenario, arguments.motion or "")
    if arguments.motion and arguments.no_plan:
        raise InputError("give either a plan or --no-plan, not both")
    scenario = read_scenario(arguments.scenario)
    scene = Scene(scenario, Path(arguments.scenario).name)
    if arguments.motion:
        scene = _with_motion(scene, arguments.motion)
    elif not arguments.no_plan:
        with naming(arguments.scenario):
            scene = _planned(scene)
    if arguments.areas:
        scene = replace(scene, roomy=roomy_ground(scenario))
    with console.progress("drawing") as on_progress:
        write_picture(arguments.out, scene, on_progress)
    facts = {"out": arguments.out, "refusal": str(scene.refusal) if scene.refusal else None}
    console.show_result(f"{scene.caption}. Wrote {arguments.out}", facts, arguments.json)
    return 0


def _with_motion(scene: Scene, path: str) -> Scene:
    with naming(path):
        document = read_document(path)
        run = robots_of_run(document) if is_run(document) else None
        tracks = run.tracks if run else tracks_of(document)
        if odd := {robot.name for robot in scene.scenario.robots} ^ set(tracks):
            raise InputError(f"it is for another scenario: only one of the two has the robot {min(odd)[:100]}")
    return replace(scene, motion=tracks, run=run)


def _planned(scene: Scene) -> Scene:
    try:
        with console.progress("planning") as on_progress:
            return replace(scene, motion=plan_scenario(scene.scenario, on_progress=on_progress).tracks)
    except NoPlanError as refusal:
        return replace(scene, refusal=refusal)
