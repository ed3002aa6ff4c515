"""What the search minimises: a robot's arrival time, plus these prices in seconds. Each was tuned on the benchmarks."""

from typing import NamedTuple

from mrmp_ra_ros.model.robots import RobotModel

EVICTION = 8.0  # times the time to drive r, for a robot's first eviction; each further one costs this much more
MOST_EVICTIONS = 8  # of one robot, so that planning ends


class Prices(NamedTuple):
    driving: float = 2.0  # for each second of it, so that a robot would rather wait than go round
    off_lane: float = 0.2  # for each second off an aisle's right-hand lane, which keeps oncoming robots apart
    delay: float = 0.3  # for each second that another is kept from its goal; that one is often late anyway
    bend: float = 0.0  # for a right angle
    greed: float = 1.1  # the weight of the heuristic: a little gives up little, and saves most of the search
    goal_wait: float = 0.95  # just under 1, so that of robots with time to spare the earlier is tried first


def prices_for(model: RobotModel) -> Prices:
    """A robot that stops for a bend, and speeds up again, loses the time that it takes to do either."""
    return Prices(bend=min(model.max_speed / model.max_acceleration, model.planning_radius / model.max_speed))


def prices_alone(model: RobotModel) -> Prices:
    return prices_for(model)._replace(off_lane=0.0, greed=1.0)


def eviction_price(model: RobotModel, evictions: int) -> float:
    if evictions >= MOST_EVICTIONS:
        return float("inf")
    return EVICTION * (1 + evictions) * model.planning_radius / model.max_speed
