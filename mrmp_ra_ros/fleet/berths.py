"""Where robots are to be while they have no task: at a charger, or on a parking spot.

This only decides. It writes `Member.berth`, to which `Traffic` drives the robot, and `Member.must_charge`.
"""

import math

from mrmp_ra_ros.fleet.chargers import Chargers
from mrmp_ra_ros.fleet.journeys import Journeys
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.needs import Needs
from mrmp_ra_ros.fleet.range import charge_of, metres_to_charger, metres_to_spare
from mrmp_ra_ros.fleet.spots import Spots, is_at_berth, stays_put
from mrmp_ra_ros.fleet.state import EVERYONE, FleetState
from mrmp_ra_ros.model.site import CHARGER, PARKING, Station

ROUND_PERIOD = 0.5  # seconds between decisions, unless a task changes
LINGER = 2.0  # seconds for which an idle robot stays, as it may be about to get a task


class Berths:
    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._needs, self._spots = Needs(state), Spots(state)
        self._chargers = Chargers(state, self._spots, self._needs)
        self._parking = [station for station in self._spots.stations if station.kind == PARKING]
        self._idle_since: dict[str, float] = {}
        self._rested: set[str] = set()  # the idle robots that have lingered
        self._decided_at, self._changes = -math.inf, -1

    @property
    def is_settled(self) -> bool:
        """Whether each robot without a task has reached its berth, or gets none."""
        state = self._state
        if not self._spots.stations:
            return True
        return all(
            member.name in self._rested
            and (is_at_berth(state, member) if member.berth else not self._chargers.is_in_line(member))
            for member in self._idle()
        )

    def notices(self) -> set[tuple[str, str]]:
        return self._needs.notices() | self._chargers.notices()

    def update(self, now: float) -> None:
        """Call it before tasks are started."""
        state = self._state
        is_recent = 0 <= now - self._decided_at < ROUND_PERIOD and self._changes == state.store.changes
        if is_recent and not self._needs.has_unjudged_task():
            return
        self._decided_at, self._changes = now, state.store.changes
        self._needs.update(now)
        if self._spots.stations and (journeys := state.journeys) and EVERYONE not in state.paused:
            self._decide(journeys, now)

    def _idle(self) -> list[Member]:
        state = self._state
        return [
            member
            for name, member in state.members.items()
            if not (state.task_of(name) or stays_put(state, member)) and state.destination(name) is not None
        ]

    def _decide(self, journeys: Journeys, now: float) -> None:
        spots, idle = self._spots, self._idle()
        self._idle_since = {member.name: min(self._idle_since.get(member.name, now), now) for member in idle}
        self._rested = {name for name, since in self._idle_since.items() if now - since >= LINGER}
        spots.look(journeys, now)
        before = {name: member.berth for name, member in self._state.members.items()}
        for member in self._state.members.values():
            if member.berth and not (member.name in self._idle_since and self._keeps(member, member.berth, journeys)):
                member.berth = None
        for member in idle:
            member.berth = member.berth or self._underfoot(member)
        self._chargers.update(idle, self._rested, now)
        for member in sorted(idle, key=lambda member: metres_to_spare(self._state, member)):
            is_due = member.berth is None and (member.name in self._rested or self._needs.of(member))
            if is_due or self._chargers.holds_in_vain(member):
                member.berth = self._parking_spot(member, journeys) or member.berth
                if member.berth is None and self._is_too_low_to_park(member):
                    self._needs.send_to_charge(member)
        for name, member in self._state.members.items():
            if member.berth is not before[name]:
                self._state.stir(member)

    def _is_too_low_to_park(self, member: Member) -> bool:
        """Of a robot that has got no spot. It may be on a station, so it must not be the last to charge."""
        spots, charge = self._spots, charge_of(self._state, member)
        if charge is None or charge >= member.settings.battery.charge_to or not self._state.site.chargers:
            return False
        return any(spots.is_free(member, spot) and spots.metres(member, spot) < math.inf for spot in self._parking)

    def _keeps(self, member: Member, berth: Station, journeys: Journeys) -> bool:
        """A berth is lost if it closes or is cut off, or if a robot that will not leave comes to stand on it."""
        model, place = self._state.models[member.name], self._state.destination(member.name) or 0j
        is_reachable = journeys.between(model, place, berth.pose.point).metres < math.inf
        return is_reachable and self._spots.is_open(member, berth)

    def _underfoot(self, member: Member) -> Station | None:
        station = self._spots.under(member)
        if station is None or (station.kind == CHARGER and charge_of(self._state, member) is None):
            return None
        is_usable = self._spots.is_free(member, station) and self._spots.metres(member, station) < math.inf
        return station if is_usable else None

    def _parking_spot(self, member: Member, journeys: Journeys) -> Station | None:
        """The nearest from which it still gets to a charger. If it waits for one, the way on counts too."""
        spots, model = self._spots, self._state.models[member.name]
        spare, is_waiting = metres_to_spare(self._state, member), self._needs.of(member) is not None
        held = {other.berth.name for other in self._state.members.values() if other.berth}

        def cost(spot: Station) -> float:
            if not spots.is_free(member, spot):
                return math.inf
            there = spots.metres(member, spot)
            onward = metres_to_charger(journeys, model, spot.pose.point) if is_waiting or spare < math.inf else 0.0
            return math.inf if there + onward > spare else there + onward * is_waiting

        return spots.cheapest(member, (spot for spot in self._parking if spot.name not in held), cost)


def describe_berth(state: FleetState, member: Member) -> list[str]:
    """Parts of a robot's status. There are none for a robot without a battery on a site without berths."""
    berth, charge, parts = member.berth, charge_of(state, member), []
    if berth and not state.task_of(member.name):
        there, to_go = ("charging at", "charge at") if berth.kind == CHARGER else ("parked at", "park at")
        refusal = f" ({member.berth_refusal})" if member.berth_refusal else ""
        on_its_way = f"going to {to_go} {berth.name}{refusal}"
        parts.append(f"{there} {berth.name}" if is_at_berth(state, member) else on_its_way)
    if charge is not None:
        parts.append(f"charge {charge:.0%}")
    task = state.store.head(member.name)
    if member.must_charge and not (task and member.must_charge in task.reason):
        parts.append(member.must_charge)
    return parts
