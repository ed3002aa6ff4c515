"""Zones, and seeded scenarios with robots of mixed sizes among them. They are mappings, as a user would write them."""

import numpy as np
import shapely
from shapely import affinity

from mrmp_ra_ros.model.site import Zone

KINDS = [
    {},
    {"radius": 0.1, "margin": 0.04, "max_speed": 1.0, "drive": "holonomic"},
    {"radius": 0.28, "max_speed": 0.3, "max_acceleration": 0.5},
    {"margin": 0.17, "wall_margin": 0.04},
]
SHARED = {"radius": 0.18, "margin": 0.07, "max_speed": 0.6}


def zone(name, box, **rules):
    return Zone(name, shapely.box(*box), **rules)


def corners(shape):
    return shapely.get_coordinates(shape)[:-1].round(4).tolist()


def random_site(seed, most=8, tasks=0):
    """A room with a wall and one or two doors, some blocks, and a few zones. Places may have no revolving area."""
    rng = np.random.default_rng(seed)
    size = rng.uniform(7, 11)

    def turned_box(least, largest):
        box = shapely.box(0, 0, *rng.uniform(least, largest, 2))
        box = affinity.rotate(box, rng.choice([0, rng.uniform(0, 180)]))
        return affinity.translate(box, *rng.uniform(0, size - least, 2))

    wall = shapely.box(size / 2, -1, size / 2 + 0.15, size + 1)
    for low, width in ((rng.uniform(0.5, 2), rng.uniform(0.75, 1.6)), (size - 2.5, rng.uniform(0.4, 1.2))):
        wall = wall.difference(shapely.box(0, low, size, low + width))
    obstacles = [*wall.geoms, *(turned_box(0.2, 1.2) for _ in range(rng.integers(0, 4)))]
    rules = [{"one_way": rng.uniform(-3, 3)}, {"max_speed": 0.2}, {"no_waiting": True}, {"closed": True}]
    zones = []
    for number in range(rng.integers(0, 5)):
        rule = rules[rng.integers(4)] | (rules[rng.integers(3)] if rng.random() < 0.2 else {})
        zones.append(
            {"name": f"z{number}", "polygon": corners(turned_box(0.5, 1.5 if "closed" in rule else 3)), **rule}
        )

    closed = [shapely.Polygon(entry["polygon"]) for entry in zones if "closed" in entry]
    free = shapely.box(0, 0, size, size).difference(shapely.union_all(obstacles + closed))
    from_walls, apart = (0.72, 1.1) if seed % 2 else (0.37, 0.72)
    reachable = max(shapely.get_parts(free.buffer(-0.36)), key=lambda part: part.area)
    ground, places = free.buffer(-from_walls).intersection(reachable), []
    for x, y in rng.uniform(0, size, (300, 2)).round(3).tolist():
        if shapely.contains_xy(ground, x, y) and all(np.hypot(x - a, y - b) >= apart for a, b in places):
            places.append([x, y])
    count = min(rng.integers(2, most + 1), len(places) // 3)
    robots = [
        {"name": f"r{k}", "start": places[2 * k], **KINDS[rng.integers(len(KINDS))]}
        | ({"goal": places[2 * k + 1]} if k == 0 or rng.random() < 0.85 else {})
        for k in range(count)
    ]
    later = [
        {"goal": places[rng.integers(2 * count, len(places))], "at": rng.uniform(0, 30)}
        | ({"robot": f"r{rng.integers(count)}"} if rng.random() < 0.5 else {})
        for _ in range(tasks)
    ]
    floor = {"boundary": corners(shapely.box(0, 0, size, size)), "obstacles": list(map(corners, obstacles))}
    return {"map": floor, "robot": SHARED, "robots": robots, "site": {"zones": zones}, "tasks": later}
