"""Who gets which charger: first those that have to charge, the neediest ahead, and then those that top up."""

import math

from mrmp_ra_ros.fleet.charger_watch import ChargerWatch
from mrmp_ra_ros.fleet.member import Member
from mrmp_ra_ros.fleet.needs import Needs
from mrmp_ra_ros.fleet.range import charge_of, charge_used, metres_to_spare
from mrmp_ra_ros.fleet.spots import Spots, is_at_berth
from mrmp_ra_ros.fleet.state import FleetState
from mrmp_ra_ros.model.battery import FULL
from mrmp_ra_ros.model.site import CHARGER, Station

WORTH_A_TRIP = 0.15  # the least charge for which a robot tops up, or by which it is needier than the one it displaces
WORTH_A_TURN = 0.05  # the charge that being passed over once counts for, so that none waits for ever
WORTH_WAITING = 30.0  # seconds; a robot that has its `charge_to` sooner is left to finish, which saves it a trip
# In metres of driving, when chargers are compared.
DISPLACING = 10.0  # about what the other robot then drives
LAST_RESORT = 1e6  # for one that has failed another robot, or whose holder has to break off


class Chargers:
    def __init__(self, state: FleetState, spots: Spots, needs: Needs) -> None:
        self._state = state
        self._spots = spots
        self._needs = needs
        self._chargers = [station for station in spots.stations if station.kind == CHARGER]
        self._watch = ChargerWatch(state)
        self._stranded: dict[str, str] = {}

    def notices(self) -> set[tuple[str, str]]:
        return self._watch.notices() | set(self._stranded.items())

    def update(self, idle: list[Member], rested: set[str], now: float) -> None:
        """Only the `rested` of the idle robots top up. A robot that is displaced is left with no berth."""
        self._watch.update(now)
        self._stranded = {}
        seeking = [
            member for member in idle if charge_of(self._state, member) is not None and not self._has_one(member)
        ]
        waiting = [(member, need) for member in seeking if (need := self._needs.of(member))]
        waiting.sort(key=lambda entry: self._charge(entry[0]) - WORTH_A_TURN * entry[1].passed_over)
        served = sum(self._serve(member) for member, _ in waiting)
        for member, need in waiting:
            need.passed_over = 0 if self._has_one(member) else need.passed_over + served
        for member in sorted(seeking, key=self._charge):
            if member.name in rested and not self._needs.of(member):
                self._top_up(member)

    def is_in_line(self, member: Member) -> bool:
        """Whether it has to charge, and will get a charger in its turn."""
        return self._needs.of(member) is not None and member.name not in self._stranded

    def holds_in_vain(self, member: Member) -> bool:
        return member.berth is not None and self._watch.has_failed(member, member.berth)

    def _charge(self, member: Member) -> float:
        return charge_of(self._state, member) or 0.0

    def _has_one(self, member: Member) -> bool:
        return member.berth is not None and member.berth.kind == CHARGER and self._is_of_use(member, member.berth)

    def _is_of_use(self, member: Member, charger: Station) -> bool:
        need = self._needs.of(member)
        is_too_far_from_task = need is not None and bool(need.chargers) and charger not in need.chargers
        return not (is_too_far_from_task or self._watch.has_failed(member, charger))

    def _usable(self, member: Member) -> list[Station]:
        spots = self._spots
        return [each for each in self._chargers if self._is_of_use(member, each) and spots.is_open(member, each)]

    def _serve(self, member: Member) -> bool:
        """Whether the robot gets a charger."""
        spots, usable = self._spots, self._usable(member)
        yielded = [each for each in usable if all(self._yields(other, member) for other in spots.holders(member, each))]
        if not (yielded or spots.is_at_rest(member)):
            return False
        nearest = spots.cheapest(member, usable, lambda charger: spots.metres(member, charger))
        if nearest is None:
            self._stranded[member.name] = "it has to charge, and can get to no charger that works"
            return False
        if charge_used(member, spots.metres(member, nearest)) > self._charge(member):
            self._stranded[member.name] = f"its charge is too low to get to {nearest.name}, so it stays where it is"
            return False
        farthest = max(metres_to_spare(self._state, member), spots.metres(member, nearest))
        charger = spots.cheapest(member, yielded, lambda charger: self._cost(member, charger, farthest))
        if charger:
            self._give(member, charger)
        return charger is not None

    def _top_up(self, member: Member) -> None:
        spots, charge = self._spots, self._charge(member)
        if charge >= member.settings.battery.charge_to:
            return

        def cost(charger: Station) -> float:
            holders = spots.holders(member, charger)
            if not all(map(self._has_had_enough, holders)):
                return math.inf
            # The way back counts, or robots that park far off would take turns for ever.
            level = min((self._charge(other) for other in holders if self._has_one(other)), default=FULL)
            if level - charge - charge_used(member, spots.metres_back(member, charger)) < WORTH_A_TRIP:
                return math.inf
            return self._cost(member, charger, metres_to_spare(self._state, member))

        if charger := spots.cheapest(member, self._usable(member), cost):
            self._give(member, charger)

    def _cost(self, member: Member, charger: Station, farthest: float) -> float:
        metres, holders = self._spots.metres(member, charger), self._spots.holders(member, charger)
        if metres > farthest:
            return math.inf
        breaks_off = any(self._needs.of(other) and self._has_one(other) for other in holders)
        return metres + DISPLACING * len(holders) + LAST_RESORT * (breaks_off or self._watch.is_suspect(charger))

    def _yields(self, holder: Member, needy: Member) -> bool:
        """A robot that has to charge breaks off only for one that stands waiting, and only once it can work again."""
        if not (self._needs.of(holder) and self._has_one(holder)) or self._charge(holder) >= FULL:
            return True
        battery, charge = holder.settings.battery, self._charge(holder)
        is_nearly_done = (battery.charge_to - charge) * (battery.charge_time or math.inf) < WORTH_WAITING
        if is_nearly_done or charge - self._charge(needy) < WORTH_A_TRIP:
            return False
        return is_at_berth(self._state, holder) and self._spots.is_at_rest(needy) and self._needs.can_break_off(holder)

    def _has_had_enough(self, holder: Member) -> bool:
        if not self._has_one(holder):
            return holder.berth is not None and holder.berth.kind == CHARGER
        return not self._needs.of(holder) and self._charge(holder) >= min(holder.settings.battery.charge_to, FULL)

    def _give(self, member: Member, charger: Station) -> None:
        for holder in self._spots.holders(member, charger):
            if self._has_one(holder):
                self._needs.break_off(holder)
            holder.berth = None
        member.berth = charger
