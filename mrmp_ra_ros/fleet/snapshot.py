"""The fleet at one moment, as plain values for an adapter to pass on."""

from collections.abc import Mapping
from dataclasses import dataclass

import shapely

from mrmp_ra_ros.fleet.last_stretches import describe_last_stretch
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.range import charge_of
from mrmp_ra_ros.fleet.spots import is_at_berth
from mrmp_ra_ros.fleet.state import EVERYONE, FleetState
from mrmp_ra_ros.fleet.status import why_not_free
from mrmp_ra_ros.fleet.task_store import LEFT_LOAD, MASK, OUT_OF_SERVICE
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.site import CHARGER, Station
from mrmp_ra_ros.tolerances import NEGLIGIBLE_DRIVE

IDLE = "idle"  # it stands, with nothing to do
DRIVING = "driving"  # to a stop, to a parking spot or a charger, or out of another's way
WAITING = "waiting"  # its task cannot start or go on, for the reason given
DWELLING = "dwelling"
HELD = "held"  # at a stop, until it is released
UNLOADING = "unloading"  # it waits for a person to take a load off, and to release it
PARKED = "parked"
CHARGING = "charging"
PAUSED = "paused"
FAULTY = "faulty"  # it cannot drive, or its place is not known
ROBOT_STATES = (IDLE, DRIVING, WAITING, DWELLING, HELD, UNLOADING, PARKED, CHARGING, PAUSED, FAULTY)


@dataclass(frozen=True)
class RobotSnapshot:
    name: str
    pose: Pose | None  # as last reported
    state: str  # one of `ROBOT_STATES`
    task: Task | None  # the one that it is doing, or will do next
    queued: int  # its tasks behind that one
    charge: float | None
    load: str  # the `Task.name` of what it carries, also of a task that has ended; empty if nothing
    station: str  # where it is or is going: its task's stop, its parking spot or its charger
    blocker: str  # the robot that it waits for
    reason: str  # a sentence for people, if there is more to say than `state`
    is_paused_itself: bool  # and not only with the whole fleet
    fault: str  # why it cannot drive, even while it is paused
    stands_for: str  # the same as `blocker`, but only once it has had to stop
    is_queueing: bool  # it only waits for its turn, which needs nobody's help


@dataclass(frozen=True)
class StationSnapshot:
    station: Station
    robot: str  # that is there, or whose turn it is


@dataclass(frozen=True)
class Closure:
    name: str
    corners: tuple[complex, ...]


@dataclass(frozen=True)
class FleetSnapshot:
    paused: bool
    robots: tuple[RobotSnapshot, ...]
    out_of_service: tuple[str, ...]
    stations: tuple[StationSnapshot, ...]
    closures: tuple[Closure, ...]
    masks: tuple[str, ...]  # the sources whose last keep-out mask closes something


def snapshot_of(state: FleetState, closures: Mapping[str, shapely.Geometry]) -> FleetSnapshot:
    robots = tuple(robot_snapshot(state, member) for member in state.members.values())
    users = {robot.station: robot.name for robot in robots if robot.station and _has_station(state, robot)}
    return FleetSnapshot(
        paused=EVERYONE in state.paused,
        robots=robots,
        out_of_service=tuple(sorted(state.store.facts(OUT_OF_SERVICE))),
        stations=tuple(StationSnapshot(station, users.get(station.name, "")) for station in state.site.stations),
        closures=tuple(
            Closure(name, tuple(complex(x, y) for x, y in polygon.exterior.coords[:-1]))
            for name, polygon in closures.items()
        ),
        masks=tuple(state.store.facts(MASK)),
    )


def robot_snapshot(state: FleetState, member: Member) -> RobotSnapshot:
    name = member.name
    task, active, report = state.store.head(name), state.task_of(name), state.schedule.reports.get(name)
    fault = member.trouble or (report.fault if report else "") or ("" if report and report.pose else "not heard yet")
    stretch = describe_last_stretch(state, name) if fault else ""
    carried = task.name if task and task.picked_up is not None else ""
    stands_for = state.stands_for(member)
    blockers = (
        stands_for,
        member.waits_for,
        report.waits_for if report else "",
        *(member.setback.blockers if member.setback else ()),
    )
    return RobotSnapshot(
        name=name,
        pose=report.pose if report else None,
        state=PAUSED if state.is_paused(name) else FAULTY if fault else _activity(state, member),
        task=task,
        queued=max(state.store.count(name) - 1, 0),
        charge=charge_of(state, member),
        load=carried or state.store.facts(LEFT_LOAD).get(name, ""),
        station=active.stop_station if active else member.berth.name if member.berth else "",
        blocker=next(filter(None, blockers), ""),
        reason=(stretch and f"{fault}; {stretch}")
        or (task.reason if task else "")
        or fault
        or why_not_free(state, member)
        or (report.warning if report else ""),
        is_paused_itself=name in state.paused,
        fault=fault,
        stands_for=stands_for,
        is_queueing=bool(member.waits_for or (member.setback and member.setback.is_passing)),
    )


def _activity(state: FleetState, member: Member) -> str:
    """Of a robot that is well, and not paused."""
    name, berth = member.name, member.berth
    if task := state.task_of(name):
        if task.is_at_stop:
            return HELD if state.is_held(member) else DWELLING
        return WAITING if task.code else DRIVING
    if member.must_unload:
        return UNLOADING
    if state.schedule.remaining(name) > NEGLIGIBLE_DRIVE:
        return DRIVING
    if berth and is_at_berth(state, member):
        return CHARGING if berth.kind == CHARGER else PARKED
    return WAITING if state.store.count(name) else IDLE


def _has_station(state: FleetState, robot: RobotSnapshot) -> bool:
    """As opposed to queueing for it."""
    return state.task_of(robot.name) is None or state.has_claim(state.members[robot.name])
