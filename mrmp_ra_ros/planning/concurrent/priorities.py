"""The robots are planned one by one, each among the reservations of those before it.

Two hopes make that work well: that a robot with no turn yet will soon have left its start, and that one which has
parked can be planned again to let another through. Each robot may disappoint either only so often, so the loop ends.
"""

from collections import Counter, deque

from mrmp_ra_ros.geometry.plane import Points
from mrmp_ra_ros.geometry.revolving import is_tight
from mrmp_ra_ros.model.robots import area_size
from mrmp_ra_ros.model.track import Track
from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.bookings import Expectation
from mrmp_ra_ros.planning.concurrent.prices import eviction_price
from mrmp_ra_ros.planning.concurrent.search import TurnSearch
from mrmp_ra_ros.planning.tight.spare_spots import SpareSpots
from mrmp_ra_ros.planning.timeline import Motion

HOLD = 4.0  # times the time to drive r, for which a robot with no turn yet holds its start: enough to leave it
MOST_DOUBLINGS = 5  # of that time, for a robot that finds no way
REFUGE = 48.0  # in r: how far an idle robot drives to be out of the way for good, rather than step aside and back


class PrioritisedPlanner:
    def __init__(self, batch: Batch, search: TurnSearch) -> None:
        self._batch, self._timeline, self._search = batch, batch.timeline, search
        self._queue = deque[str]()
        self._evictions = Counter[str]()
        self._doublings = Counter[str]()
        self._protected: set[str] = set()
        self._sent_off: set[str] = set()

    def run(self) -> None:
        """Give a turn to whoever can have one. The others go on waiting, where nobody will drive into them."""
        batch = self._batch
        for name in [name for name in self._timeline.tracks if name not in batch.fixed or name in batch.goals]:
            self._offer(name)
        staying = [name for name in batch.waiting if batch.place(name) == batch.goals[name]]
        stopping = [name for name in staying if name not in batch.making_way]
        self._put_first([name for name in batch.waiting if name not in stopping])
        for name in stopping:
            self._stop(name)
        self._timeline.book()  # also if nobody is to be planned: the next plan on these bookings then finds them ready
        while self._queue:
            name = self._queue.popleft()
            if name in batch.waiting and name not in self._protected:
                self._plan(name)
        self._undo_needless_steps()
        self._timeline.forbid_evictions()

    def _plan(self, name: str) -> None:
        batch = self._batch
        if self._evictions[name]:  # it has kept its old track until now, so that it can use it again
            self._timeline.cut(name)
        if sent_off := self._clear_goal(name):
            self._put_first(list(dict.fromkeys([*sent_off, name])))
            return
        track = self._search.track_for(name, batch.goals[name])
        if track is None:
            self._strand(name)
            return
        evicted = self._timeline.clashes(name, track)
        batch.commit(Motion(name, track))
        batch.finish(name)
        self._offer(name)
        for other in evicted:
            self._evict(other, track)

    def _clear_goal(self, name: str) -> list[str]:
        """In a running fleet, an idle robot leaves another's goal. Returns who is sent off; a tight place is a knot."""
        batch, timeline = self._batch, self._timeline
        if not batch.displace:
            return []
        parked = timeline.parked(but=[name])
        on_goal = parked.where(parked.touched_by(batch.goals[name], timeline.radius(name))).names()
        leaving = [name] if on_goal and batch.can_displace(name) else on_goal
        if not all(map(self._may_be_sent_off, leaving)):
            return []
        way = [path.points] if leaving and (path := batch.shortest(name)) and name not in leaving else []
        self._sent_off.update(leaving)
        sent_off = []
        for other in leaving:
            if (area := self._refuge(other, way)) is not None:
                timeline.cut(other)
                batch.goals[other], batch.waiting[other] = area, None
                sent_off.append(other)
        return sent_off

    def _may_be_sent_off(self, name: str) -> bool:
        batch = self._batch
        is_free = batch.can_displace(name) and name not in self._sent_off and name not in self._protected
        return is_free and not (batch.is_docked(name) or self._is_tight(batch.place(name)))

    def _offer(self, name: str) -> None:
        """Let others drive through where the robot parks, unless it is docked or fixed, or its way out of a knot is."""
        batch = self._batch
        is_fixed = name in batch.fixed and (name not in batch.goals or self._timeline.is_idle(name))
        if not (is_fixed or name in batch.refusals or name in batch.tangled or batch.is_docked(name)):
            self._timeline.set_eviction_price(name, eviction_price(batch.model(name), self._evictions[name]))

    def _evict(self, name: str, passing: Track) -> None:
        batch = self._batch
        if name not in batch.waiting:
            self._evictions[name] += 1
            batch.goals[name] = self._place_after_eviction(name, passing)
            batch.waiting[name] = None
            self._queue.appendleft(name)

    def _place_after_eviction(self, name: str, passing: Track) -> complex:
        """An idle robot does not go back to a tight place, where it would be in the way of the next one too."""
        place = self._batch.place(name)
        refuge = (
            self._refuge(name, [passing.points]) if self._batch.can_displace(name) and self._is_tight(place) else None
        )
        return place if refuge is None else refuge

    def _is_tight(self, place: complex) -> bool:
        return is_tight(self._batch.workspace.floor, *area_size(self._timeline.models.values()), place)

    def _refuge(self, name: str, ways: list[Points]) -> complex | None:
        """A revolving area near where the robot will rest, and if possible off these ways."""
        batch, models = self._batch, self._timeline.models
        spots, within = SpareSpots(batch.workspace, models[name], models), REFUGE * self._timeline.radius(name)
        return next(spots.areas(batch.place(name), batch.taken(but=name), ways, within), None)

    def _strand(self, name: str) -> None:
        """The robot may have been run over at its start. Recall those that pass there ever later, and at last all."""
        batch = self._batch
        while self._doublings[name] < MOST_DOUBLINGS:
            self._doublings[name] += 1
            if recalled := batch.recall(batch.passers(name, until=self._gone_by(name))):
                self._put_first([name, *recalled])
                return
        self._protected.add(name)
        self._put_first(batch.protect(name))

    def _stop(self, name: str) -> None:
        """The robot is to stay where it is."""
        self._put_first(self._batch.protect(name))
        self._batch.finish(name)
        self._offer(name)

    def _put_first(self, names: list[str]) -> None:
        batch = self._batch
        for name in names:
            shortest = batch.shortest(name)
            due = self._timeline.free_from(name) + (shortest.length if shortest else 0.0) / batch.model(name).max_speed
            self._timeline.expect_to_leave(name, Expectation(self._gone_by(name), batch.goals[name], due))
        self._queue.extendleft(reversed(names))

    def _gone_by(self, name: str) -> float:
        model = self._batch.model(name)
        hold = HOLD * 2 ** self._doublings[name] * model.planning_radius / model.max_speed
        return self._timeline.free_from(name) + hold

    def _undo_needless_steps(self) -> None:
        """A robot may have stepped aside for one that has since been given another track."""
        timeline = self._timeline
        for name in self._evictions:
            staying = Track.resting(self._batch.place(name), timeline.start_time)
            if timeline.tracks[name].at(timeline.start_time) == staying.end and not timeline.clashes(name, staying):
                timeline.cut(name)
