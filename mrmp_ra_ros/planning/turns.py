"""Adding turns to a timeline. A batch and a task that arrives later are both this one operation."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from mrmp_ra_ros.errors import CheckError, NoPlanError
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.geometry.roadmap import Roadmap
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.model.verify import change_faults
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.in_turn import plan_in_turn
from mrmp_ra_ros.planning.paper.ordering import order_of_turns
from mrmp_ra_ros.planning.paper.turn import Motion
from mrmp_ra_ros.planning.timeline import Timeline
from mrmp_ra_ros.planning.together import plan_together


@dataclass(frozen=True)
class Outcome:
    tracks: dict[str, Track]  # the whole new track of each robot that changed
    refusals: dict[str, NoPlanError]


def plan_turns(
    roadmap: Roadmap,
    speed: float,
    tracks: Mapping[str, Track],
    goals: Mapping[str, complex],
    *,
    start_time: float = 0.0,
    mode: str = "concurrent",
    order: str = "best",
    fixed: Collection[str] = (),
    obstacles: Mapping[str, Points] | None = None,
    displace: bool = False,
    walls: Floor | None = None,
) -> Outcome:
    """Send robots to new goals, and keep all motion before `start_time`. The result is verified.

    Other robots keep their motion where they can. If they are replanned or pushed, they end at the same place or are
    refused. A refused robot rests where it is at `start_time`, or at a spare spot. Of two robots with one goal,
    the earlier in `goals` wins.

    `fixed` robots never make room. `obstacles` are further discs that a robot holds for good. With `displace`, an idle
    robot that is in the way goes to a spare spot and stays there. `walls` is the floor without its keep-out zones,
    over which a robot may drive out of one.
    """
    held = {
        f"{name} {k}": Track.resting(place)  # no robot has a space in its name
        for name, places in (obstacles or {}).items()
        if name not in goals
        for k, place in enumerate(places)
    }
    timeline = Timeline({**tracks, **held}, start_time, roadmap.r, speed)
    batch = Batch(roadmap, walls or roadmap.floor, timeline, mode, {*fixed, *held}, displace)
    for name in goals:
        timeline.cut(name)
    for name in held:
        batch.recall(
            [
                other
                for other in timeline.clashes(Motion(name, held[name].since(start_time)))
                if other != name.split()[0]
            ]
        )
    batch.admit(goals)
    complete(batch, order_of_turns(batch, order))

    changed = {name: times for name, times in timeline.changes.items() if name in tracks}
    new = {name: timeline.tracks[name] for name in tracks}
    if faults := change_faults(batch.walls, new, changed, start_time, roadmap.r, speed):
        raise CheckError(faults)
    return Outcome({name: new[name] for name in changed}, batch.refusals)


def complete(batch: Batch, order: list[str]) -> None:
    """Give each waiting robot a turn or a refusal, beginning with these."""
    batch.waiting = dict.fromkeys(order) | batch.waiting
    if batch.mode == "concurrent":
        plan_together(batch)
    plan_in_turn(batch)
