"""Concurrent mode in packed aisles, where a robot can neither flee from its start nor wait beside its goal.

Here every start and goal is held by a stand-in all the time, and every turn goes round or pushes the stand-ins that it
meets. So a robot may leave and arrive in any gap of the traffic, and no turn is ever recalled. Before it leaves and
after it arrives, the robot moves as its stand-in does.
"""

from dataclasses import replace

import numpy as np

from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.moves import move
from mrmp_ra_ros.planning.timeline import AWAY, Timeline
from mrmp_ra_ros.planning.traffic import CROWD, in_aisle, passages_of

PACKED = 0.2  # starts and goals for each cell of aisle


def is_packed(batch: Batch) -> bool:
    """Stand-ins need revolving areas, and cost distance where the aisles would have been free."""
    if batch.mode != "concurrent" or batch.refusals or len(batch.centres) < CROWD:
        return False
    in_aisles = in_aisle(batch.roadmap, np.array(list(batch.centres))).sum()
    return bool(in_aisles >= CROWD and in_aisles > PACKED * passages_of(batch.roadmap).cells)


def plan_packed(batch: Batch) -> dict[str, Track]:
    """Everyone's track, for a batch of robots at rest in which all starts and goals have revolving areas."""
    resting, movers = batch.timeline.tracks, list(batch.waiting)
    stand_ins = {f"{name} start": resting[name] for name in movers}
    stand_ins |= {f"{name} goal": Track.resting(batch.goals[name]) for name in movers}
    timeline = Timeline(resting | stand_ins, 0.0, batch.timeline.r, batch.timeline.speed)
    timeline.transient.update(movers)
    for name in movers:
        timeline.expect_to_leave(name, 0, AWAY, 0)
    batch = replace(batch, timeline=timeline, earliest_end=np.inf)

    lengths = {name: path.length for name in movers if (path := batch.path(name))}
    for name in sorted(lengths, key=lengths.__getitem__, reverse=True):
        with timeline.without([f"{name} start", f"{name} goal"]):
            move(batch, name, batch.goals[name])
        batch.finish(name)

    tracks = {name: timeline.tracks[name] for name in resting}
    for name in movers:
        before, after = timeline.tracks[f"{name} start"], timeline.tracks[f"{name} goal"]
        departure, arrival = tracks[name].active[0]
        tracks[name] = before.until(departure).then(tracks[name].since(departure)).then(after.since(arrival))
    return tracks
