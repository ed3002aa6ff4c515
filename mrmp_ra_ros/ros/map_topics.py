"""The planner's three map topics."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PolygonStamped
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.ros import conversions, names
from mrmp_ra_ros.ros.node import RoundNode


class MapTopics:
    """The last map heard is the floor. Tracing one takes a while, so a repeat is recognised first."""

    def __init__(self, node: RoundNode, fleet: Fleet) -> None:
        self.problems: dict[str, str] = {}  # why the last map, or mask, was refused
        self._node = node
        self._fleet = fleet
        self._last: dict[str, tuple] = {}
        self._early_keepout: OccupancyGrid | None = None  # came before the map, so its frame is yet to be checked
        node.listen_to_any(names.MAP, lambda grid: self._take("map", _contents(grid), self._on_grid, grid))
        node.listen_to_any(names.KEEPOUT, lambda grid: self._take("keepout", _contents(grid), self._on_keepout, grid))
        node.listen_to_any(
            names.POLYGON_MAP, lambda rings: self._take("map", (rings.polygon.points,), self._on_polygon, rings)
        )

    def _take(self, kind: str, contents: tuple, apply: Callable[[Any], None], message: Any) -> None:
        contents = (message.header.frame_id, len(contents), *contents)
        if contents == self._last.get(kind):
            return
        self._last.pop(kind, None)
        try:
            apply(message)
        except InputError as error:
            self.problems[kind] = str(error)
            raise
        self._last[kind] = contents
        self.problems.pop(kind, None)

    def _on_grid(self, message: OccupancyGrid) -> None:
        self._set_floor(conversions.grid_of(message).floor(), message.header)

    def _on_polygon(self, message: PolygonStamped) -> None:
        self._set_floor(conversions.floor_of_polygon(message), message.header)

    def _set_floor(self, floor: Floor, header: Header) -> None:
        self._fleet.set_map(floor, conversions.frame_of(header) or self._fleet.frame)
        self._node.get_logger().info(f"got a map with {floor.shape.area:.0f} square metres of floor")
        early, self._early_keepout = self._early_keepout, None
        if early:
            self._last.pop("keepout", None)
            try:
                self._take("keepout", _contents(early), self._on_keepout, early)
            except InputError as error:
                self._node.warn(f"keepout refused: {error}")

    def _on_keepout(self, message: OccupancyGrid) -> None:
        if self._fleet.floor is None:
            self._early_keepout = message
        else:
            conversions.check_frame(message.header, self._fleet.frame)
            self._fleet.set_keepout(conversions.keepout_of(message))


def _contents(grid: OccupancyGrid) -> tuple:
    return grid.info.width, grid.info.resolution, grid.info.origin, grid.info.height, bytes(grid.data)
