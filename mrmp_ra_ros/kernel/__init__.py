"""The hot loops, in C++: walls, exact shortest paths, roadmaps, reservations and the search. No policy is here."""

try:
    from mrmp_ra_ros.kernel._native import (
        SAME_TIME,
        TOLERANCE,
        Reservations,
        Roadmap,
        TangentGraph,
        Terrain,
        Walls,
        find_moves,
        find_track,
    )
except ModuleNotFoundError as error:
    raise ImportError("the kernel is not built for this Python: run `pip install -e .` or `colcon build`") from error

__all__ = [
    "SAME_TIME",
    "TOLERANCE",
    "Reservations",
    "Roadmap",
    "TangentGraph",
    "Terrain",
    "Walls",
    "find_moves",
    "find_track",
]
