"""Out and back in: robots leave a tight place for revolving areas, the outermost first, and enter the deepest first.

A robot in an area of its own blocks nobody, as it can give way by the paper's turn. So each robot that drives out only
opens ways, and no choice has to be taken back. docs/how-it-works.md has the conditions and the argument.
"""

from collections.abc import Iterator

import numpy as np

from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.planning.moves import TurnMaker
from mrmp_ra_ros.planning.paper.giving_way import turn_for
from mrmp_ra_ros.planning.paper.turn import Blocked, Turn, met_along
from mrmp_ra_ros.planning.tight.back_out import back_out
from mrmp_ra_ros.planning.tight.spare_spots import SpareSpots


class OutAndIn:
    def __init__(self, maker: TurnMaker, movers: list[str], packed: bool = False) -> None:
        """If `packed`, areas are as close together as they can be, and robots have to push past each other."""
        self._maker, self._batch, self._packed = maker, maker.batch, packed
        self._homes = {name: maker.batch.goals[name] for name in movers}  # and of those that have to come back
        self._out: set[str] = set()
        self._entering_after: dict[str, dict[str, complex]] = {}  # of a robot that changes sides: who is home by then
        self.has_run_out_of_areas = False
        self.hindrances: dict[str, None] = {}  # robots that shut others in, and cannot make room

    def run(self) -> bool:
        """Bring the movers to their goals. After a failure, the caller has to take back what was driven."""
        while True:
            order, stuck = self._order_of_entering()
            if not stuck:
                return not any(self._maker.move(name, self._homes[name]) for name in order)
            if not (self._clear_ways(stuck) or self._drive_out_one_of(stuck) or self._change_sides(stuck)):
                return False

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

    def _clear_ways(self, stuck: dict[str, Blocked]) -> bool:
        """For each, drive out one robot that stands in its way. Each of these steps is true if anyone has moved."""
        before = set(self._out)
        for found in stuck.values():
            standing = [name for name in found.blockers if name not in stuck]
            if not (self._out - before).intersection(standing):
                any(map(self._drive_out, standing))
        return self._out != before

    def _drive_out_one_of(self, stuck: dict[str, Blocked]) -> bool:
        """The mover steps aside like any other; first one that stands on another's way."""
        ways = self._ways_home()
        return any(map(self._drive_out, sorted(stuck, key=lambda name: not self._is_on(name, ways))))

    def _change_sides(self, stuck: dict[str, Blocked]) -> bool:
        """All are out, but some at the wrong end of a passage. One goes to an area that it could reach from home."""
        for name in stuck:
            if name in self._out and name not in self._entering_after:
                self._entering_after[name] = {other: self._homes[other] for other in stuck if other != name}
                self._out.remove(name)
                has_anyone_moved = self._drive_out(name)
                if name not in self._out:
                    self._out.add(name)
                    del self._entering_after[name]
                if has_anyone_moved:
                    return True
        return False

    def _drive_out(self, first: str) -> bool:
        """Send this robot to an area, and before it whoever is in its way."""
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
        batch = self._batch
        if cornered := back_out(batch, name):
            return self._next_to_ask(cornered, asked)
        place = batch.place(name)
        for area in self._areas(name, ways_out):
            if (way := batch.path(name, area)) is None:
                continue
            if (found := self._maker.move(name, area)) is None:
                self._out.add(name)
                if batch.has_to_return(name):
                    self._homes.setdefault(name, place)
                return ""
            if blocker := self._next_to_ask(found, asked):
                ways_out[name] = way.points
                return blocker
        self.has_run_out_of_areas |= bool(self._out)
        return ""

    def _areas(self, name: str, ways_out: dict[str, Points]) -> Iterator[complex]:
        """They are clear of all other robots and their homes, and if possible of the ways that those still need."""
        batch, model = self._batch, self._batch.model(name)
        homes, taken = self._homes, batch.taken(but=name, homes=self._homes)
        ways = [way for other, way in (*self._ways_home().items(), *ways_out.items()) if other != name]
        spots = SpareSpots(batch.workspace, model, batch.timeline.models, batch.immovable(but=homes))
        at_home = self._entering_after.get(name)
        origin = batch.start(name) if at_home is None else homes[name]
        for area in spots.packed_areas(origin, taken) if self._packed else spots.areas(origin, taken, ways):
            if at_home is None or isinstance(turn_for(batch, name, homes[name], at_home | {name: area}), Turn):
                yield area
        self.hindrances |= dict.fromkeys(spots.enclosing)

    def _next_to_ask(self, found: Blocked, asked: set[str]) -> str:
        return next((name for name in found.blockers if name not in asked and self._may_ask(name)), "")

    def _may_ask(self, name: str) -> bool:
        if name not in self._homes and not self._batch.can_make_room(name):
            self.hindrances[name] = None
            return False
        return name not in self._out

    def _ways_home(self) -> dict[str, Points]:
        return {name: way.points for name, home in self._homes.items() if (way := self._batch.path(name, home))}

    def _is_on(self, name: str, ways: dict[str, Points]) -> bool:
        place, radius = np.array([self._batch.place(name)]), self._batch.timeline.radius
        return any(met_along(way, place, radius(name) + radius(other)) for other, way in ways.items() if other != name)
