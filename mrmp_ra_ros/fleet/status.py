"""How a robot or a task stands, for those who ask."""

from mrmp_ra_ros.fleet.berths import describe_berth
from mrmp_ra_ros.fleet.last_stretches import describe_last_stretch
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.state import EVERYONE, FleetState
from mrmp_ra_ros.fleet.task_store import LEFT_LOAD, NO_ROBOT
from mrmp_ra_ros.fleet.tasks import QUEUED, Task
from mrmp_ra_ros.geometry.plane import describe


def describe_robot(state: FleetState, member: Member) -> str:
    name = member.name
    task, report = state.store.head(name), state.schedule.reports.get(name)
    parts = [_describe_task(task) if task else "idle"]
    if (queued := state.store.count(name) - 1) > 0:
        parts.append(f"{queued} more queued")
    if report and report.pose:
        parts.append(f"at {describe(report.pose.point)}")
    parts += describe_berth(state, member)
    if (load := _describe_load(state, member)) and not (task and load in task.reason):
        parts.append(load)
    if report and report.waits_for:
        parts.append(f"giving way to {report.waits_for}")
    if name in state.paused:
        parts.append("paused")
    if member.settings.pinned:
        parts.append("pinned")
    if not member.waits_at and (fault := member.trouble or (report and report.fault)):
        parts.append(f"cannot drive: {fault}")
    if stretch := describe_last_stretch(state, name):
        parts.append(stretch)
    if member.retreat and not task:
        parts.append("cannot drive on, and tries to back off")
    found = next((blockage.label for blockage in state.blockages if blockage.robot == name), "")
    if found and not (task and found in task.reason):
        parts.append(f"was stopped by {found}")
    if report and report.warning and not (task and report.warning in task.reason):
        parts.append(f"warning: {report.warning}")
    parts += [f"waiting for {want}" for want in state.awaited() if not (task and want in task.reason)]
    if member.last_ended:
        parts.append(f"last ended: {_describe_task(member.last_ended)}")
    return f"{name}: {'; '.join(parts)}"


def why_not_free(state: FleetState, member: Member) -> str:
    """Why the robot starts no task; empty if it may."""
    return (_describe_load(state, member) if member.must_unload else "") or member.must_charge


def notices(state: FleetState) -> set[tuple[str, str]]:
    found = {(blockage.robot, f"it was stopped by {blockage.label}") for blockage in state.blockages}
    return found | {(name, report.warning) for name, report in state.schedule.reports.items() if report.warning}


def is_answerable(state: FleetState, task: Task, matched: bool) -> bool:
    """Whether the task has its first plan, or is known to have to wait for one."""
    if task.is_final or state.workspace is None:
        return True
    if not state.is_prepared:
        return False
    if state.workspace.is_all_closed or EVERYONE in state.paused:
        return True
    if task.robot == NO_ROBOT:
        return matched or not task.checked
    member = state.members.get(task.robot)
    if member is None or state.store.head(task.robot) is not task or state.destination(task.robot) is None:
        return True
    is_kept_back = task.state == QUEUED and bool(why_not_free(state, member))
    held_up = member.leg == task.leg and bool(member.setback or member.waits_for or member.retreat)
    return held_up or is_kept_back or state.is_stuck(member) or state.has_claim(member)


def _describe_load(state: FleetState, member: Member) -> str:
    load = state.store.facts(LEFT_LOAD).get(member.name)
    waits = ", and waits to be unloaded and released" if member.must_unload else ""
    return f"{member.name} is still loaded from the task {load}{waits}" if load else ""


def _describe_task(task: Task) -> str:
    if task.is_final:
        where = ""
    else:
        place = task.stop_station or describe(task.stop.point)
        where = f", {'at' if task.is_at_stop else 'to'} the {task.stop_name} {place}"
    return f"task {task.name} {task.state}{where}" + (f" ({task.reason})" if task.reason else "")
