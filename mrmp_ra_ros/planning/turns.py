"""The planner's one entry. A batch and a task that arrives later are both turns that are added to a timeline."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from mrmp_ra_ros.errors import CheckError, NoPlanError
from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.model.robots import Models
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.model.verify import change_faults
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.concurrent.priorities import PrioritisedPlanner
from mrmp_ra_ros.planning.concurrent.search import TurnSearch
from mrmp_ra_ros.planning.in_turn import plan_in_turn
from mrmp_ra_ros.planning.moves import TurnMaker
from mrmp_ra_ros.planning.paper.ordering import order_of_turns
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.timeline import Timeline
from mrmp_ra_ros.planning.workspace import Workspace


@dataclass(frozen=True)
class Outcome:
    tracks: dict[str, Track]  # the whole new track of each robot that changed
    refusals: dict[str, NoPlanError]
    shortest: dict[str, float]  # the length of each goal's shortest path, if it has one from where the robot was
    papers_turns: int  # in concurrent mode, how often the search had to fall back on the paper


def plan_turns(
    workspace: Workspace,
    models: Models,
    tracks: Mapping[str, Track],
    goals: Mapping[str, complex],
    *,
    start_time: float = 0.0,
    mode: str = "concurrent",
    order: str = "best",
    reorder: Callable[[list[str]], list[str]] = list,
    fixed: Collection[str] = (),
    obstacles: Mapping[str, Points] | None = None,
    displace: bool = False,
    centres: Mapping[complex, complex] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Outcome:
    """Send robots to new goals, and keep all motion before `start_time`. The result is verified.

    Other robots keep their motion where they can. If they are replanned or pushed, they end at the same place or are
    refused. A refused robot rests where it is at `start_time`, or at a spare spot. Of two robots with one goal,
    the earlier in `goals` wins.

    `fixed` robots never make room. `obstacles` are further places that a robot holds for good. With `displace`, an
    idle robot that is in the way goes to a spare spot and stays there. `centres` has the revolving area of every start
    and goal, if the caller has found that all have one. `reorder` may change the order in which robots are planned.
    """
    if not tracks:
        return Outcome({}, {}, {}, 0)
    held = {name: places for name, places in (obstacles or {}).items() if name not in goals}
    timeline = Timeline(workspace.floor, models, tracks, held, start_time)
    batch = Batch(SoloPaths(workspace), timeline, mode, {*fixed, *held}, displace, on_progress, centres or {})
    for name in goals:
        timeline.cut(name)
    for name, places in held.items():
        for place in places.tolist():
            batch.recall(timeline.clashes(name, Track.resting(place, start_time)))
    shortest = {name: path.length for name in batch.admit(goals) if (path := batch.shortest(name))}
    batch.waiting = dict.fromkeys(reorder(order_of_turns(batch, order))) | batch.waiting

    search = TurnSearch(batch) if mode == "concurrent" else None
    if search:
        PrioritisedPlanner(batch, search).run()
    maker = TurnMaker(batch, search)
    plan_in_turn(maker)

    walls, site = workspace.bare.floor, workspace.site
    if faults := change_faults(walls, timeline.tracks, models, site, timeline.changes, start_time):
        raise CheckError(faults)
    changed = {name: timeline.tracks[name] for name in timeline.changes}
    return Outcome(changed, batch.refusals, shortest, maker.papers_turns)
