"""Which robots have to charge before their next task, and which tasks no battery is enough for."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

from mrmp_ra_ros.fleet.dispatcher import returned
from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.outlook import Outlook
from mrmp_ra_ros.fleet.range import MOST_LOOKED_AT, charge_of
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.task_store import NO_ROBOT, JournalError
from mrmp_ra_ros.fleet.tasks import FAILED, QUEUED, Task
from mrmp_ra_ros.model.site import Station
from mrmp_ra_ros.tolerances import SAME_PLACE

POOL_PERIOD = 2.0  # seconds between looks at the tasks that wait for a robot
UNHEARD_FOR = 15.0  # seconds before an unknown charge is reported; some bases tell theirs only every 5 s


@dataclass
class Need:
    """It lasts until the robot has `charge_to`, and enough for the task."""

    is_low: bool = False  # otherwise it ends when the task no longer waits for this robot
    task_id: int | None = None
    chargers: list[Station] = field(default_factory=list)  # from which the task can be done; empty if any will do
    passed_over: int = 0  # how often another robot got a charger while this one waited


class Needs:
    """The only writer of `Member.must_charge`."""

    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._needs: dict[str, Need] = {}
        self._outlooks: dict[str, Outlook] = {}
        self._heard_at: dict[str, float] = {}  # when each charge was last known, or first missed
        self._have_told: set[str] = set()
        self._notices: dict[str, str] = {}
        self._now = self._pool_seen_at = -math.inf

    def of(self, member: Member) -> Need | None:
        return self._needs.get(member.name)

    def notices(self) -> set[tuple[str, str]]:
        return set(self._notices.items())

    def has_unjudged_task(self) -> bool:
        """Whether a robot with a battery is about to start a task."""
        members, store = self._state.members, self._state.store
        free = (name for name in self._heard_at if name in members and not members[name].must_charge)
        return any((task := store.head(name)) and task.state == QUEUED for name in free)

    def update(self, now: float) -> None:
        state = self._state
        self._now, self._outlooks, self._notices = now, {}, {}
        for name in self._heard_at.keys() - state.members.keys():
            self._forget(name)
        for member in self._with_batteries():
            member.must_charge = self._review(member, now)
        if state.store.count(NO_ROBOT) and not 0 <= now - self._pool_seen_at < POOL_PERIOD:
            self._pool_seen_at = now
            self._review_pool()

    def can_break_off(self, member: Member) -> bool:
        """Whether a robot that charges has got halfway to `charge_to`, and could go to work on that."""
        outlook, battery = self._outlooks.get(member.name), member.settings.battery
        if outlook is None or outlook.is_low or outlook.charge < (battery.charge_below + battery.charge_to) / 2:
            return False
        task = self._awaited_task(member)
        return task is None or outlook.covers(task)

    def send_to_charge(self, member: Member) -> None:
        """From the next update on, unless the robot cannot charge or has enough."""
        self._needs.setdefault(member.name, Need()).is_low = True

    def break_off(self, member: Member) -> None:
        if self._needs.pop(member.name, None):
            member.must_charge = ""

    def _with_batteries(self) -> list[Member]:
        """Or that had one when they were last looked at."""
        reports, known = self._state.schedule.reports, self._heard_at.keys() | self._needs.keys()
        known.update(name for name, report in reports.items() if report.charge is not None)
        members = self._state.members.items()
        return [
            member for name, member in members if name in known or member.settings.battery.range or member.must_charge
        ]

    def _forget(self, name: str) -> None:
        self._heard_at.pop(name, None)
        self._have_told.discard(name)
        self._needs.pop(name, None)

    def _review(self, member: Member, now: float) -> str:
        """Why the robot is to start no task, or ""."""
        state, name = self._state, member.name
        charge = charge_of(state, member)
        if charge is None:
            return self._unheard(member, now)
        self._heard_at[name] = now
        self._have_told.add(name)
        journeys, place = state.journeys, state.destination(name)
        if journeys is None or place is None:
            is_unjudged = member.settings.battery.range and self._next_task(member, None)
            return member.must_charge or (f"it is not yet known how far {name} has to drive" if is_unjudged else "")
        outlook = Outlook.of(state, journeys, journeys.bare, member, place, charge)
        if (active := state.task_of(name)) and not active.is_at_stop and outlook.may_charge and outlook.runs_flat:
            self._put_off(active)
            outlook = Outlook.of(state, journeys, outlook.bare, member, place, charge)
        self._outlooks[name] = outlook
        task = self._next_task(member, outlook.place)
        too_long = task if task and not outlook.covers(task) else None
        if outlook.may_charge:
            return self._review_need(outlook, too_long)
        self._needs.pop(name, None)
        why_not = "it is pinned" if state.site.chargers else "the site has no charger"
        if too_long or charge < member.settings.battery.charge_below:
            self._notices[name] = f"its battery is low, and {why_not}"
        if too_long:
            self._fail_if_out_of_range(too_long, [outlook])
        return f"{name} has too little charge for the task {too_long.name}, and {why_not}" if too_long else ""

    def _put_off(self, task: Task) -> None:
        """It has grown too long since it began, as by a closure. A load stays on board while the robot charges."""
        later = returned(task) if task.may_change_robot else replace(task, state=QUEUED, code="", reason="")
        with suppress(JournalError):  # it is found again at the next look
            self._state.store.record(later)

    def _unheard(self, member: Member, now: float) -> str:
        """A robot whose charge matters starts nothing blindly."""
        name = member.name
        if not (member.settings.battery.range or (name in self._have_told and self._state.site.chargers)):
            self._forget(name)
            return ""
        if member.seen and now - self._heard_at.setdefault(name, now) >= UNHEARD_FOR:
            self._notices[name] = "no charge is heard on its battery_topic, so it starts no task"
            self._needs.pop(name, None)  # or it would keep its charger from the others for ever
        return f"the charge of {name} is not known"

    def _review_need(self, outlook: Outlook, too_long: Task | None) -> str:
        member, name = outlook.member, outlook.member.name
        if too_long and not outlook.chargers_for(too_long):
            self._fail_if_out_of_range(too_long, [outlook])
            reason = f"{name} has too little range for the task {too_long.name}, while part of the floor is closed"
            return self._review_need(outlook, None) or reason
        need = self._needs.setdefault(name, Need())
        if too_long:
            need.task_id = too_long.id
            need.is_low |= too_long.request.robot is None  # that task goes back to the pool, and must not return
        task = self._awaited_task(member)
        suitable = outlook.chargers_for(task) if task else []
        task = task if suitable else None
        need.task_id, need.chargers = task.id if task else None, outlook.next_chargers(suitable)
        need.is_low = (need.is_low and not outlook.is_charged) or outlook.is_low
        if task and not (outlook.is_charged and outlook.covers(task)):
            return f"{name} has to charge for the task {task.name}"
        if need.is_low:
            return f"{name} has to charge to {member.settings.battery.charge_to:.0%}"
        del self._needs[name]
        return ""

    def _awaited_task(self, member: Member) -> Task | None:
        """The task that the robot charges for, as long as that waits for it."""
        need = self._needs.get(member.name)
        task = self._state.store.open.get(need.task_id) if need and need.task_id is not None else None
        return task if task and task.state == QUEUED and task.robot in (member.name, NO_ROBOT) else None

    def _next_task(self, member: Member, place: complex | None) -> Task | None:
        """The first that would move the robot. One that ends where it begins is over before this can look again."""
        for task in self._state.store.queue(member.name):
            if task.state == QUEUED:
                if not task.checked:
                    return None
                if place is None or any(abs(stop.point - place) > SAME_PLACE for stop in task.stops):
                    return task
        return None

    def _review_pool(self) -> None:
        """The pool passes over a robot that lacks the range, so here it is sent to charge."""
        store = self._state.store
        outlooks = [outlook for outlook in self._outlooks.values() if outlook.metres < math.inf]
        if not outlooks:
            return
        tasks = [task for task in store.queue(NO_ROBOT) if task.checked][:MOST_LOOKED_AT]
        for outlook in outlooks:
            name = outlook.member.name
            is_useless = not (store.count(name) or outlook.is_charged or any(map(outlook.covers, tasks)))
            if is_useless and name not in self._needs and any(map(outlook.chargers_for, tasks)):
                self._needs[name] = Need(is_low=True)
        for task in tasks:
            self._provide_for(task, outlooks)

    def _provide_for(self, task: Task, outlooks: list[Outlook]) -> None:
        """Have one robot charge for a task that none can do, or short tasks would keep all below what it takes."""
        state = self._state
        if any(need.task_id == task.id for need in self._needs.values()):
            return
        working = [outlook for outlook in outlooks if not self._is_held_up(outlook.member)]
        if any(outlook.length(task) <= outlook.metres for outlook in working):
            return
        if self._is_for_an_unlimited_robot(task, outlooks[0].journeys):
            return
        for outlook in sorted(working, key=lambda outlook: -outlook.charge):
            if not self._awaited_task(outlook.member) and outlook.chargers_for(task):
                self._needs.setdefault(outlook.member.name, Need()).task_id = task.id
                return
        if len(outlooks) == len(state.members):
            self._fail_if_out_of_range(task, outlooks)

    def _is_held_up(self, member: Member) -> bool:
        return self._state.is_stuck(member) or self._state.is_held(member) or member.must_unload

    def _is_for_an_unlimited_robot(self, task: Task, journeys: Journeys) -> bool:
        state = self._state
        unlimited = {state.models[name] for name, member in state.members.items() if not member.settings.battery.range}
        return any(journeys.between(model, task.stop.point, task.goal.point).metres < math.inf for model in unlimited)

    def _fail_if_out_of_range(self, task: Task, outlooks: list[Outlook]) -> None:
        length = min(outlook.length(task) for outlook in outlooks)
        if length == math.inf or any(outlook.could_ever_do(task) for outlook in outlooks):
            return
        if task.may_change_robot and task.robot != NO_ROBOT:  # another may have the range
            return
        most = max(outlook.metres_when_full for outlook in outlooks)
        way_back = ", with the way on to a charger" if self._state.site.chargers else ""
        reason = (
            f"it takes {length:.0f} m{way_back}, and a full battery of {task.robot or 'any robot'} "
            f"is good for only {most:.0f} m beside its reserve"
        )
        with suppress(JournalError):  # it is found again at the next look
            self._state.store.record(task.ending(FAILED, self._now, "out_of_range", reason))
