"""The hot loops, in C++: walls, shortest paths, roadmaps, reservations, the search and waits. No policy is here."""

try:
    from mrmp_ra_ros.kernel._native import (
        SAME_MARK,
        SAME_TIME,
        TOLERANCE,
        Reservations,
        Roadmap,
        Stretches,
        TangentGraph,
        Terrain,
        Walls,
        earliest_motions,
        find_moves,
        find_track,
    )
except ModuleNotFoundError as error:
    raise ImportError("the kernel is not built for this Python: run `pip install -e .` or `colcon build`") from error

__all__ = [
    "SAME_MARK",
    "SAME_TIME",
    "TOLERANCE",
    "Reservations",
    "Roadmap",
    "Stretches",
    "TangentGraph",
    "Terrain",
    "Walls",
    "earliest_motions",
    "find_moves",
    "find_track",
]
