"""Maps made of polygons: inline in a scenario, WKT and GeoJSON. All coordinates are metres."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits, values
from mrmp_ra_ros.files.disk import read_text
from mrmp_ra_ros.files.documents import parse_json
from mrmp_ra_ros.geometry.floor import Floor
from mrmp_ra_ros.geometry.plane import Points, from_xy

Rings = list[Points]  # a boundary, then its holes


def floor_of_rings(boundary: Any, obstacles: Any) -> Floor:
    """The map that a scenario holds inline."""
    rings = [boundary, *values.listing(obstacles, "obstacles", limits.VERTICES)]
    _check_vertices(rings)
    return _floor([_rings(rings, 2)])


def read_wkt(path: Path) -> Floor:
    text = re.sub(r"^SRID=\d+;", "", read_text(path, limits.TEXT_BYTES).strip(), flags=re.IGNORECASE)
    limits.check_count(text.count(","), limits.VERTICES, "vertices")
    # GEOS recurses into these without a limit.
    limits.check_count(len(re.findall("COLLECTION|MULTI|CURVE", text.upper())), limits.YAML_DEPTH, "collections")
    if _goes_on_after_its_geometry(text):
        raise InputError("a WKT file holds one geometry; put several polygons into a MULTIPOLYGON")
    try:
        with np.errstate(all="ignore"):
            shapes = [shapely.from_wkt(text)]
    except (shapely.errors.ShapelyError, NotImplementedError, ValueError) as error:
        raise InputError(f"not valid WKT: {str(error)[:100]}; write POLYGON ((0 0, 9 0, 9 5, 0 0))") from None
    polygons = []
    while shapes:
        shape = shapes.pop()
        if hasattr(shape, "geoms"):
            shapes += shape.geoms
        elif shape.geom_type != "Polygon":
            raise InputError(f"a floor is made of polygons, not of a {shape.geom_type}")
        elif not shape.is_empty:
            polygons.append([shapely.get_coordinates(ring) for ring in shapely.get_rings(shape)])
    if not all((np.abs(ring) <= limits.COORDINATE).all() for rings in polygons for ring in rings):
        raise InputError(f"each coordinate must be a finite number within {limits.COORDINATE:g} m of 0")
    return _floor([[from_xy(ring) for ring in rings] for rings in polygons])


def read_geojson(path: Path) -> Floor:
    document = parse_json(read_text(path, limits.TEXT_BYTES))
    polygons = [values.listing(rings, "rings", limits.VERTICES) for rings in _geojson_polygons(document, 1)]
    _check_vertices([ring for rings in polygons for ring in rings])
    return _floor([_rings(rings, 2, 3) for rings in polygons if rings])


def _goes_on_after_its_geometry(wkt: str) -> bool:
    """Older versions of GEOS would drop the rest without a word."""
    depth = 0
    for bracket in re.finditer(r"[()]", wkt):
        depth += 1 if bracket[0] == "(" else -1
        if depth <= 0 or depth > limits.YAML_DEPTH:
            return depth == 0 and bracket.end() < len(wkt.rstrip(";"))
    return False


def _geojson_polygons(value: Any, depth: int) -> Iterator[Any]:
    limits.check_count(depth, limits.YAML_DEPTH, "nested collections")
    entries = values.table(value, "a GeoJSON object")
    kind = values.text(entries.get("type"), "type").lower()
    if kind == "polygon":
        yield entries.get("coordinates")
    elif kind == "multipolygon":
        yield from values.listing(entries.get("coordinates"), "polygons", limits.VERTICES)
    elif kind == "feature":
        yield from _geojson_polygons(entries.get("geometry"), depth + 1)
    elif kind in ("featurecollection", "geometrycollection"):
        key = "features" if kind == "featurecollection" else "geometries"
        for member in values.listing(entries.get(key), key, limits.VERTICES):
            yield from _geojson_polygons(member, depth + 1)
    else:
        raise InputError(f"a floor is made of polygons, not of a {values.shown(entries['type'])}")


def _check_vertices(rings: list[Any]) -> None:
    limits.check_count(sum(len(ring) for ring in rings if isinstance(ring, list)), limits.VERTICES, "vertices")


def _rings(rings: list[Any], *lengths: int) -> Rings:
    return [_ring(ring, f"obstacle {index}" if index else "boundary", *lengths) for index, ring in enumerate(rings)]


def _ring(ring: Any, name: str, *lengths: int) -> Points:
    label = f"a corner of {name}"
    corners = [values.numbers(xy, label, "[x, y]", *lengths) for xy in values.listing(ring, name, limits.VERTICES)]
    return np.array([values.point(corner[0], corner[1], label) for corner in corners], dtype=complex)


def _floor(polygons: list[Rings]) -> Floor:
    """Several polygons are several pieces of floor."""
    limits.check_rings([ring for rings in polygons for ring in rings])
    floors = [Floor.from_rings(boundary, holes) for boundary, *holes in polygons]
    if len(floors) == 1:
        return floors[0]
    shapes = [floor.shape for floor in floors]
    # One that is drawn inside another was meant as an obstacle, and joining them would silently erase it.
    outer, inner = shapely.STRtree(shapes).query(shapes, "covers") if shapes else ([], [])
    if not np.array_equal(outer, inner):
        raise InputError("one polygon lies inside another, but each is floor; make an obstacle a hole of its polygon")
    return Floor(shapely.union_all(shapes))
