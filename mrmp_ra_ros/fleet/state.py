"""All that the parts of a fleet share, and the questions that they ask of it."""

from dataclasses import dataclass, field

from mrmp_ra_ros.execution.schedule import Schedule
from mrmp_ra_ros.fleet.blockages import Blockages
from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.one_way import is_in_one_way
from mrmp_ra_ros.fleet.task_store import TaskStore
from mrmp_ra_ros.fleet.tasks import ACTIVE, Task
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import Models, RobotModel
from mrmp_ra_ros.model.site import Site
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import SAME_MARK, SAME_PLACE

EVERYONE = ""  # in a set of paused robots
MOST_NAMED = 20  # robots in a reason, which every open task repeats


@dataclass
class FleetState:
    store: TaskStore
    schedule: Schedule
    mode: str
    paused: set[str]
    shared_model: RobotModel  # of the robots that have none of their own
    site: Site
    members: dict[str, Member] = field(default_factory=dict)
    in_view: dict[str, Member] = field(default_factory=dict)  # those that this round looks at
    stirred: set[str] = field(default_factory=set)  # robots that the next round has to look at
    unnoted: set[str] = field(default_factory=set)  # robots whose entries in the overview may be out of date
    workspace: Workspace | None = None
    is_prepared: bool = False  # the workspace has a roadmap for each size of robot
    blockages: Blockages = field(default_factory=Blockages)
    _journeys: Journeys | None = None

    @property
    def journeys(self) -> Journeys | None:
        """On the floor as it is now; None until that is prepared."""
        if self.workspace is None or not self.is_prepared or self.workspace.is_all_closed:
            return None
        if self._journeys is None or self._journeys.workspace is not self.workspace:
            self._journeys = Journeys(self.workspace)
        return self._journeys

    @property
    def models(self) -> Models:
        return self.schedule.models

    def task_of(self, name: str) -> Task | None:
        """The task that the robot is doing."""
        task = self.store.head(name)
        return task if task and task.state == ACTIVE else None

    def leg_of(self, name: str) -> tuple[int, bool] | None:
        task = self.task_of(name)
        return task.leg if task else None

    def place(self, name: str) -> complex | None:
        """Where the robot was last seen, or else where it was said to stand."""
        report, track = self.schedule.reports.get(name), self.schedule.tracks.get(name)
        if report and report.pose:
            return report.pose.point
        return complex(track.points[0]) if track else None

    def destination(self, name: str) -> complex | None:
        route = self.schedule.route(name)
        return route.last_point if route else None

    def is_bound_for(self, name: str, point: complex) -> bool:
        route = self.schedule.route(name)
        return route is not None and abs(route.last_point - point) <= SAME_PLACE

    def lacks_route_to(self, name: str, pose: Pose) -> bool:
        """Of a robot that has a place. The route has to end with the heading too."""
        route = self.schedule.route(name)
        return route is not None and not (self.is_bound_for(name, pose.point) and pose.heading in (None, route.heading))

    def is_lost(self, name: str) -> bool:
        """Whether the fleet is waiting for the robot's place."""
        return name not in self.schedule.routes or name in self.schedule.awaited

    def is_paused(self, name: str) -> bool:
        return EVERYONE in self.paused or name in self.paused

    def is_stuck(self, member: Member) -> bool:
        """Whether the robot is an obstacle, with all the space that it holds."""
        return bool(member.trouble) or member.halted or member.name in self.paused

    def has_claim(self, member: Member) -> bool:
        """Whether the robot is at its task's stop, or on a route that ends there. Others then wait their turn."""
        task = self.task_of(member.name)
        return task is not None and (task.is_at_stop or self.is_bound_for(member.name, task.stop.point))

    def dwell(self, member: Member, task: Task) -> float:
        """At the task's present stop."""
        return member.settings.dwell_for(task.request, self.site.station(task.stop_station))

    def holds(self, member: Member, task: Task) -> bool:
        return member.settings.holds_for(task.request, self.site.station(task.stop_station))

    def is_held(self, member: Member) -> bool:
        task = self.task_of(member.name)
        return task is not None and task.is_at_stop and self.holds(member, task) and not task.released

    def is_soon(self, member: Member) -> bool:
        """Whether nothing holds the robot up but work that will end by itself. Only then do others wait for it."""
        if self.is_stuck(member) or self.is_held(member):
            return False
        if rival := self.members.get(member.waits_for):
            return not (self.is_stuck(rival) or self.is_held(rival))
        return member.setback is None or member.setback.is_passing

    def gate_of(self, name: str) -> str:
        """The robot that keeps this one from being cleared further, once it has used its clearance up; or ""."""
        report = self.schedule.reports.get(name)
        if report is None or report.fault or name in self.paused or report.waits_for not in self.members:
            return ""
        return report.waits_for if report.cleared <= report.progress + SAME_MARK else ""

    def stands_for(self, member: Member) -> str:
        """The robot for which this one is standing, or "". On its way to a queue it does not wait for it yet."""
        if self.is_paused(member.name) or member.trouble:
            return ""
        if self.schedule.remaining(member.name) > SAME_MARK:
            return self.gate_of(member.name)
        return member.waits_for or next(iter(member.setback.blockers if member.setback else ()), "")

    def is_still_behind(self, member: Member) -> bool:
        """Whether the line of robots ahead of this one still ends at one that works in a one-way aisle."""
        ahead = self.members.get(member.behind)
        for _ in self.members:
            if ahead is None or not ahead.behind or self.has_claim(ahead):
                break
            ahead = self.members.get(ahead.behind)
        if ahead is None or not (self.has_claim(ahead) and not self.is_stuck(ahead)):
            return False
        return is_in_one_way(self.site, self.destination(ahead.name) or 0j)

    def lined_up(self) -> frozenset[str]:
        """The robots that wait in a one-way aisle for the one ahead. They cannot make room, and soon will."""
        places = {name: self.destination(name) for name, member in self.in_view.items() if member.behind}
        return frozenset(name for name, at in places.items() if at is not None and is_in_one_way(self.site, at))

    def stir(self, member: Member) -> None:
        """Say that something about the robot has changed, other than its tasks, its route and its reports."""
        self.stirred.add(member.name)
        self.unnoted.add(member.name)

    def is_fixed(self, member: Member, has_claim: bool) -> bool:
        """Whether the robot may not be moved to make room. Nobody is pushed off a stop that it has claimed."""
        return has_claim or member.settings.pinned or member.retreat is not None or self.is_stuck(member)

    def is_working(self, name: str) -> bool:
        """Whether the robot has a claim that will end by itself."""
        member = self.members.get(name)
        return member is not None and self.has_claim(member) and self.is_soon(member)

    def awaited(self) -> list[str]:
        """What keeps the whole fleet from driving, each as the end of "waiting for ..."."""
        wants = []
        if self.workspace is None:
            wants.append("a map")
        elif not self.is_prepared:
            wants.append("the map to be prepared")
        elif self.workspace.is_all_closed:
            wants.append("the keep-out zones to leave some floor open")
        if not self.members:
            wants.append("robots")
        if self.schedule.awaited or len(self.schedule.routes) < len(self.members):
            lost = list(filter(self.is_lost, self.members))
            more = f" and {len(lost) - MOST_NAMED} more" if len(lost) > MOST_NAMED else ""
            wants += [f"the place of {', '.join(lost[:MOST_NAMED])}{more}"] if lost else []
        if EVERYONE in self.paused:
            wants.append("resume, as the fleet is paused")
        return wants
