"""Out and back in: robots leave a tight place for revolving areas, the outermost first, and enter the deepest first.

A robot in an area of its own blocks nobody, as it can give way by the paper's turn. So each robot that drives out only
opens ways, and no choice has to be taken back. docs/how-it-works.md has the conditions and the argument.
"""

import numpy as np

from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.planning.moves import TurnMaker
from mrmp_ra_ros.planning.paper.giving_way import turn_for
from mrmp_ra_ros.planning.paper.turn import Blocked, met_along
from mrmp_ra_ros.planning.tight.back_out import back_out
from mrmp_ra_ros.planning.tight.spare_spots import SpareSpots


class OutAndIn:
    def __init__(self, maker: TurnMaker, movers: list[str]) -> None:
        self._maker, self._batch = maker, maker.batch
        self._homes = {name: maker.batch.goals[name] for name in movers}  # and of those that have to come back
        self._out: set[str] = set()
        self._hindrances: dict[str, None] = {}

    def run(self) -> Blocked | None:
        """Bring the movers to their goals. If that fails, name the robots that were in the way and may not move."""
        while True:
            order, stuck = self._order_of_entering()
            if not stuck:
                blocked = (self._maker.move(name, self._homes[name]) for name in order)
                return next(filter(None, blocked), None)
            if not self._open_ways(stuck):
                return Blocked(list(self._hindrances))

    def _order_of_entering(self) -> tuple[list[str], dict[str, Blocked]]:
        """Found from the end: the last to enter needs a way with all others at home. Also returns who has none."""
        batch = self._batch
        if cornered := {name: hemmed for name in self._homes if (hemmed := back_out(batch, name))}:
            return [], cornered
        at_home, order = dict(self._homes), list[str]()
        while True:
            stuck: dict[str, Blocked] = {}
            count = len(at_home)
            for name in reversed(list(at_home)):
                home = at_home.pop(name)
                if batch.place(name) == home:
                    continue
                if isinstance(found := turn_for(batch, name, home, supposed=at_home), Blocked):
                    at_home[name], stuck[name] = home, found
                else:
                    order.insert(0, name)
            if len(at_home) in (0, count):
                return order, stuck

    def _open_ways(self, stuck: dict[str, Blocked]) -> bool:
        """Drive out a robot in the way of each. Failing that, one of those that are stuck."""
        opened, before = False, set(self._out)
        for found in stuck.values():
            standing = [name for name in found.blockers if name not in stuck]
            if not (self._out - before).intersection(standing):
                opened |= any(map(self._drive_out, standing))
        ways = self._ways_home()
        return opened or any(map(self._drive_out, sorted(stuck, key=lambda name: not self._is_on(name, ways))))

    def _drive_out(self, first: str) -> bool:
        """Send this robot to an area, and before it whoever is in its way. True if anyone has moved."""
        asked, count = {first}, len(self._out)
        ways_out: dict[str, Points] = {}  # of those that wait to leave
        waiting = [first] if self._may_ask(first) else []
        while waiting:
            if blocker := self._leave(waiting[-1], asked, ways_out):
                asked.add(blocker)
                waiting.append(blocker)
            else:
                ways_out.pop(waiting.pop(), None)
        return len(self._out) > count

    def _leave(self, name: str, asked: set[str], ways_out: dict[str, Points]) -> str:
        """Drive to an area, or else name a robot in the way that has not been asked yet, or ""."""
        batch, timeline = self._batch, self._batch.timeline
        if cornered := back_out(batch, name):
            return self._next_to_ask(cornered, asked)
        model, place = batch.model(name), batch.place(name)
        homes = {other: batch.goals[other] for other in batch.waiting} | self._homes
        taken = np.append(timeline.parked(but=[name]).places, [homes[other] for other in homes if other != name])
        ways = [way for other, way in (*self._ways_home().items(), *ways_out.items()) if other != name]
        spots = SpareSpots(batch.workspace, model, timeline.models, batch.immovable(but=self._homes))
        for area in spots.areas(batch.paths.fitting(model, place) or place, taken, ways):
            way = batch.path(name, area)
            found = self._maker.move(name, area) if way else Blocked([])
            if found is None:
                self._out.add(name)
                if batch.has_to_return(name):
                    self._homes.setdefault(name, place)
                return ""
            if way and (blocker := self._next_to_ask(found, asked)):
                ways_out[name] = way.points
                return blocker
        return ""

    def _next_to_ask(self, found: Blocked, asked: set[str]) -> str:
        return next((name for name in found.blockers if name not in asked and self._may_ask(name)), "")

    def _may_ask(self, name: str) -> bool:
        if name not in self._homes and not self._batch.can_make_room(name):
            self._hindrances[name] = None
            return False
        return name not in self._out

    def _ways_home(self) -> dict[str, Points]:
        return {name: way.points for name, home in self._homes.items() if (way := self._batch.path(name, home))}

    def _is_on(self, name: str, ways: dict[str, Points]) -> bool:
        place, radius = np.array([self._batch.place(name)]), self._batch.timeline.radius
        return any(met_along(way, place, radius(name) + radius(other)) for other, way in ways.items() if other != name)
