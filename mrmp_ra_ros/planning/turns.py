"""The planner's one entry. A batch and a task that arrives later are both turns that are added to a timeline."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from mrmp_ra_ros.errors import CheckError, NoPlanError
from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.model.robots import Models
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.model.verify import change_faults
from mrmp_ra_ros.planning.batch import Batch, OverreachError
from mrmp_ra_ros.planning.bookings import Bookings
from mrmp_ra_ros.planning.concurrent.prices import Prices
from mrmp_ra_ros.planning.concurrent.priorities import PrioritisedPlanner
from mrmp_ra_ros.planning.concurrent.search import TurnSearch
from mrmp_ra_ros.planning.in_turn import plan_in_turn
from mrmp_ra_ros.planning.moves import TurnMaker
from mrmp_ra_ros.planning.paper.ordering import order_of_turns
from mrmp_ra_ros.planning.solo import SoloPaths
from mrmp_ra_ros.planning.tight.knots import untangle, with_those_shut_out
from mrmp_ra_ros.planning.timeline import Timeline
from mrmp_ra_ros.planning.workspace import Workspace


@dataclass(frozen=True)
class Outcome:
    tracks: dict[str, Track]  # the whole new track of each robot that changed
    refusals: dict[str, NoPlanError]
    shortest: dict[str, float]  # the length of each goal's shortest path, if it has one from where the robot was
    papers_turns: int  # in concurrent mode, how often the search had to fall back on the paper
    tangled: frozenset[str] = frozenset()  # the robots that had a part in a knot, solved or not

    def cost(self, models: Models, before: Mapping[str, Track]) -> float:
        """What the search minimises for each robot, summed."""
        tracks = {**before, **self.tracks}
        driving = sum(track.length / models[name].max_speed for name, track in tracks.items())
        return Prices().driving * driving + sum(track.arrival for track in tracks.values())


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
    working: Collection[str] = (),
    obstacles: Mapping[str, Points] | None = None,
    barred: Collection[str] = (),
    gone_by: Mapping[str, float] | None = None,
    overstaying: Collection[str] = (),
    bookings: Bookings | None = None,
    most_disturbed: float = math.inf,
    displace: bool = False,
    centres: Mapping[complex, complex] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Outcome:
    """Send robots to new goals, and keep all motion before `start_time`. The result is verified.

    Other robots keep their motion where they can. If they are replanned or pushed, they end at the same place or are
    refused. A refused robot keeps its old motion, or comes to rest sooner. Of two robots with one goal, the
    earlier in `goals` wins.

    `fixed` robots do not make room, though the `working` ones among them soon will. `obstacles` are further places that
    a robot holds for good, and `barred` robots need another way to where they are going. With `displace`, as in a
    running fleet, an idle robot that is in the way goes to a spare spot and stays there. `centres` has the revolving
    area of every start and goal, if the caller has found that all have one. `reorder` may change the order of planning.

    Robots may be planned through the ends of the tracks in `gone_by`, after those times. `overstaying` robots were
    expected to leave like that, and do not. `bookings` may have the reservations of an earlier call with this clock.
    Raises `OverreachError` if more than `most_disturbed` other robots would have to change their motion.
    """
    if not tracks:
        return Outcome({}, {}, {}, 0)
    held = {name: places for name, places in (obstacles or {}).items() if name not in goals}
    paths = SoloPaths(workspace)
    vain_searches: list[list[str]] = []

    def attempt(first: list[str]) -> Outcome:
        timeline = Timeline(workspace.floor, models, tracks, held, start_time, gone_by, bookings)
        batch = Batch(
            paths,
            timeline,
            mode,
            fixed={*fixed, *held},
            displace=displace,
            on_progress=None if first else on_progress,
            centres=centres or {},
            sent=goals,
            working=working,
            making_way=[name for name in overstaying if name not in goals and name not in fixed],
            most_changed=len(goals) + len(barred) + len(overstaying) + most_disturbed,
            vain_searches=vain_searches,
        )
        _cut_short(batch, goals, barred, but=first)
        _take_on_overstayers(batch, overstaying)
        shortest = {name: path.length for name in batch.admit(goals) if (path := batch.shortest(name))}
        batch.waiting = dict.fromkeys(reorder(order_of_turns(batch, order))) | batch.waiting
        papers_turns = _give_turns(batch, first)
        changed = _verified_changes(batch)
        return Outcome(changed, batch.refusals, shortest, papers_turns, frozenset(batch.tangled))

    outcomes = [attempt([])]
    if len(goals) > 1 or any(tracks[name].t[-1] > start_time for name in goals):
        with suppress(OverreachError):
            outcomes.extend(_further_attempts(attempt, outcomes[0], list(goals), displace))
    if len(outcomes) == 1:
        return outcomes[0]
    return min(outcomes, key=lambda outcome: (*_harm(outcome, goals), outcome.cost(models, tracks)))


def _further_attempts(
    attempt: Callable[[list[str]], Outcome], plain: Outcome, sent: list[str], is_running: bool
) -> Iterator[Outcome]:
    """A knot may be the planner's own doing: it has sent a robot in ahead of another, or cut short one on its way.

    So it tries again with the knot's robots first. If that only moves the trouble to others, everyone is in the knot.
    """
    if not plain.tangled or any(refusal.impossible for refusal in plain.refusals.values()):
        return
    first = [name for name in sent if name in plain.tangled] or sent
    yield (second := attempt(first))
    refused = second.refusals.keys() & second.tangled
    is_hopeless = not is_running and not refused.isdisjoint(first)  # with all others at their starts, and free to move
    if plain.refusals and refused.difference(first) and first != sent and not is_hopeless:
        yield attempt(sent)


def _harm(outcome: Outcome, goals: Mapping[str, complex]) -> tuple[int, list[bool], int]:
    """A route that was promised counts most, and then the goals in their order. A refusal should disturb nobody."""
    lost = len(outcome.refusals.keys() - goals.keys())
    disturbed = len(outcome.tracks) if outcome.refusals else 0
    return lost, [name in outcome.refusals for name in goals], disturbed


def _cut_short(batch: Batch, goals: Mapping[str, complex], barred: Collection[str], but: Collection[str]) -> None:
    """Drop the motion that is to be replaced. These few keep theirs and go on from its end, unless they are to stop."""
    timeline = batch.timeline
    for name, goal in goals.items():
        if name not in but or goal == timeline.tracks[name].at(timeline.start_time):
            timeline.cut(name)
    batch.recall(barred)
    for name, places in timeline.held.items():
        for place in places.tolist():
            batch.recall(timeline.clashes(name, Track.resting(place, timeline.start_time)))


def _take_on_overstayers(batch: Batch, names: Collection[str]) -> None:
    """Each gets a turn to where it is going anyway: it steps aside, or else those that would pass are recalled."""
    for name in names:
        if name not in batch.sent:
            batch.goals.setdefault(name, batch.place(name))
            batch.waiting[name] = None
        batch.timeline.cut(name)


def _give_turns(batch: Batch, first: list[str]) -> int:
    """Returns how many were the paper's."""
    search = TurnSearch(batch) if batch.mode == "concurrent" else None
    maker = TurnMaker(batch, search)
    if first:
        batch.protect_those_cut_short()
        untangle(maker, with_those_shut_out(batch, first))
    if search:
        PrioritisedPlanner(batch, search).run()
    plan_in_turn(maker)
    return maker.papers_turns


def _verified_changes(batch: Batch) -> dict[str, Track]:
    timeline, workspace = batch.timeline, batch.workspace
    walls, site = workspace.bare.floor, workspace.site
    tracks, changes, now = timeline.tracks, timeline.changes, timeline.start_time
    if faults := change_faults(walls, tracks, timeline.models, site, changes, now, timeline.gone_by):
        raise CheckError(faults)
    return {name: timeline.tracks[name] for name in timeline.changes}
