"""The fleet's next stops, as a planning job needs to know them."""

from collections.abc import Collection, Sequence

from mrmp_ra_ros.fleet.dead_ends import Visit
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.fleet.task_store import NO_ROBOT
from mrmp_ra_ros.fleet.tasks import Task
from mrmp_ra_ros.model.site import Station

OWN_TASKS_AHEAD, POOLED_TASKS_AHEAD = 3, 100  # whose stops nobody is sent to wait on


def visits_of(state: FleetState, order: Sequence[str], overtaken: Collection[str]) -> list[Visit]:
    """The claimed ones first, and then the others in the order of service."""
    visits, places = [], {name: place for place, name in enumerate(order)}
    for member in sorted(
        state.members.values(), key=lambda member: (places.get(member.name, len(places)), member.leg_number)
    ):
        if state.task_of(member.name) and state.destination(member.name) is not None:
            stop, *later = (stop.point for task in state.store.queue(member.name)[:2] for stop in task.stops)
            has_more_work = bool(later or state.store.count(NO_ROBOT))
            claim = state.has_claim(member) and member.name not in overtaken, state.is_soon(member)
            visits.append(Visit(member.name, stop, *claim, has_more_work, later[0] if later else None))
    return sorted(visits, key=lambda visit: not visit.is_claimed)


def stations_of(state: FleetState) -> list[Station]:
    """Those of the site, and the stops that robots will soon be bound for."""
    stops = {stop.point: Station("", stop) for task in _coming_tasks(state) for stop in task.stops}
    return list((stops | {station.pose.point: station for station in state.site.stations}).values())


def deliveries_of(state: FleetState) -> list[tuple[complex, complex]]:
    """From where to where loads will soon be carried."""
    return list(dict.fromkeys((task.pickup.point, task.goal.point) for task in _coming_tasks(state) if task.pickup))


def _coming_tasks(state: FleetState) -> list[Task]:
    store = state.store
    own = [task for name in store.robots() for task in store.queue(name)[:OWN_TASKS_AHEAD]]
    return own + store.queue(NO_ROBOT)[:POOLED_TASKS_AHEAD]
