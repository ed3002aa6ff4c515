"""What a fleet is made of: its map, its robots and their models, and what has to be done anew when one changes."""

import shapely

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.execution.messages import SESSIONS
from mrmp_ra_ros.execution.schedule import Schedule
from mrmp_ra_ros.fleet.dispatcher import returned
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.task_store import OUT_OF_SERVICE, STRETCH, Fact
from mrmp_ra_ros.fleet.tasks import FAILED
from mrmp_ra_ros.fleet.traffic import Traffic
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.model.pose import Pose
from mrmp_ra_ros.model.robots import Models, RobotModel
from mrmp_ra_ros.model.scenario import MODES, check_name
from mrmp_ra_ros.planning.workspace import Workspace
from mrmp_ra_ros.tolerances import NEGLIGIBLE_DRIVE


class Setup:
    def __init__(self, state: FleetState, traffic: Traffic, session: int) -> None:
        self.closed: shapely.Geometry | None = None
        self._state = state
        self._traffic = traffic
        self._session = session
        self._own_models: dict[str, RobotModel] = {}

    def set_map(self, floor: Floor, frame: str) -> None:
        state, old_frame = self._state, self._state.schedule.frame
        if frame != old_frame:
            if state.workspace and state.store.open:
                raise InputError(f"the new map is in the frame {frame!r}, but the open tasks are in {old_frame!r}")
            self._restart_schedule(state.models, state.mode, frame)
            state.blockages.forget(list(state.blockages))
        if not (state.workspace and state.workspace.bare.floor.shape.equals_exact(floor.shape, 0)):
            self._change_workspace(Workspace(floor, state.site))

    def set_closed(self, region: shapely.Geometry | None) -> None:
        if region != self.closed:
            before, self.closed = self.closed, region
            if self._state.workspace:
                now_closed = shapely.Polygon() if region is None else region
                newly_closed = now_closed if before is None else now_closed.difference(before)
                self._change_workspace(self._state.workspace.bare, newly_closed)

    def set_model(self, model: RobotModel, mode: str | None, own: Models | None) -> None:
        state = self._state
        mode, own = known_mode(mode or state.mode), dict(self._own_models if own is None else own)
        models = {name: own.get(name, model) for name in state.members}
        if (models, mode) != (state.models, state.mode):
            self._restart_schedule(models, mode, state.schedule.frame)
            if state.workspace:
                self._change_workspace(state.workspace.bare)
        state.shared_model, self._own_models = model, own

    def add_robot(self, member: Member, model: RobotModel | None) -> None:
        state, name = self._state, member.name
        check_name(name)
        if name in state.members:
            raise InputError(f"the fleet has a robot named {name!r} already")
        if name in state.store.facts(OUT_OF_SERVICE):
            state.store.record(facts=[Fact(OUT_OF_SERVICE, name, None)])
        state.members[name] = member
        state.stir(member)
        if model:
            self._own_models.setdefault(name, model)
        state.schedule.add(name, self._own_models.get(name, state.shared_model))
        state.is_prepared = state.is_prepared and self.has_roadmaps()

    def remove_robot(self, member: Member, now: float) -> None:
        state, name = self._state, member.name
        reason = f"{name} was removed from the fleet"
        tasks = [
            returned(task) if task.may_change_robot else task.ending(FAILED, now, "removed", reason)
            for task in state.store.queue(name)
        ]
        state.store.record(*tasks, facts=[Fact(OUT_OF_SERVICE, name, ""), Fact(STRETCH, name, None)])
        del state.members[name]
        state.in_view.pop(name, None)
        state.schedule.remove(name)

    def has_roadmaps(self) -> bool:
        workspace = self._state.workspace
        return workspace is not None and workspace.is_prepared_for(self._state.models.values())

    def _change_workspace(self, bare: Workspace, newly_closed: shapely.Geometry | None = None) -> None:
        self._state.workspace, self._state.is_prepared = bare.with_keepout(self.closed), False
        self._traffic.closed_routes.check_all(newly_closed)
        self._traffic.try_again(self._state.members.values())

    def _restart_schedule(self, models: Models, mode: str, frame: str) -> None:
        state = self._state
        for name, member in state.members.items():
            if member.seen and state.schedule.remaining(name) > NEGLIGIBLE_DRIVE:
                raise InputError(f"the robots' size, limits, mode and frame cannot change while {name} is on its way")
        places = {name: state.place(name) for name in state.members}
        self._session = self._session % SESSIONS[-1] + 1
        state.schedule, state.mode = Schedule(mode, frame, self._session), mode
        for name, place in places.items():
            state.schedule.add(name, models[name])
            if place is not None:
                state.schedule.place(name, Pose(place))


def known_mode(mode: str) -> str:
    if mode not in MODES:
        raise InputError(f"mode must be {' or '.join(MODES)}, not {mode!r}")
    return mode
