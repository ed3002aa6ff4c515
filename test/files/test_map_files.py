import json
import math

import numpy as np
import pytest
import shapely
from PIL import Image
from support.samples import GEOJSON, MAP_YAML, MOVINGAI, RINGS, SAVED_AS, WKT, changed, greys, write, write_map

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files.maps import read_grid, read_map
from mrmp_ra_ros.files.values import InputWarning

pytestmark = pytest.mark.filterwarnings("error")

FREE = greys() == 254


def free_pixels(path):
    return read_grid(path).free[::-1]


def netpbm(magic, largest, body):
    return f"{magic}\n# CREATOR: a test\n8 6\n{largest}\n".encode() + body


def ascii_pgm(largest):
    return netpbm("P2", largest, " ".join(str(int(grey) * largest // 255) for grey in greys().flat).encode() + b"\n")


def with_palette():
    image = Image.fromarray(np.searchsorted([0, 205, 254], greys()).astype(np.uint8))
    image.putpalette([0] * 3 + [205] * 3 + [254] * 3)
    return image


def sixteen_bits():
    """Its walls are near black, which turns white if 16 bits are clipped to 8."""
    return np.maximum(greys().astype(np.uint16) * 257, 1000)


def with_alpha():
    """White all over: only alpha tells the free pixels from the others."""
    return Image.fromarray(np.dstack([np.full((6, 8, 3), 255), np.where(FREE, 255, 254)]).astype(np.uint8))


def with_clear_palette_entry():
    image = Image.fromarray(FREE.astype(np.uint8))
    image.putpalette([255] * 6)
    image.info["transparency"] = 0
    return image


IMAGES = {
    "ascii.pgm": ascii_pgm(255),
    "ascii to 100.pgm": ascii_pgm(100),
    "ascii to 65535.pgm": ascii_pgm(65535),
    "binary.pgm": netpbm("P5", 255, greys().tobytes()),
    "sixteen.pgm": netpbm("P5", 65535, sixteen_bits().astype(">u2").tobytes()),
    "grey.png": Image.fromarray(greys()),
    "colour.png": Image.fromarray(greys()).convert("RGB"),
    "opaque.png": Image.fromarray(greys()).convert("RGBA"),
    "grey and alpha.png": with_alpha().convert("LA"),
    "alpha.png": with_alpha(),
    "palette.png": with_palette(),
    "clear palette entry.png": with_clear_palette_entry(),
    "one bit.png": Image.fromarray(FREE),
    "one bit.pbm": Image.fromarray(FREE),
    "sixteen.png": Image.fromarray(sixteen_bits()),
    "grey.bmp": Image.fromarray(greys()),
    "one bit.bmp": Image.fromarray(FREE),
    "côté.BMP": Image.fromarray(greys()).convert("RGB"),
    "sixteen.tiff": Image.fromarray(sixteen_bits()),
}


@pytest.mark.parametrize("name", IMAGES)
def test_every_kind_of_image_gives_the_same_floor(tmp_path, name):
    if isinstance(IMAGES[name], bytes):
        write(tmp_path, name, IMAGES[name])
    else:
        IMAGES[name].save(tmp_path / name)
    assert (free_pixels(write(tmp_path, "map.yaml", changed(MAP_YAML, "map.pgm", name))) == FREE).all()


def test_the_top_row_of_the_image_is_furthest_from_the_origin(tmp_path):
    floor = read_map(write_map(tmp_path))
    assert floor.shape.bounds == pytest.approx((-1.0, 2.0, -0.6, 2.3))
    assert floor.shape.area == pytest.approx(41 * 0.05**2)
    wall, free, unknown = floor.clearance(np.array([-0.975 + 2.275j, -0.975 + 2.025j, -0.625 + 2.025j]))
    assert (wall, free, unknown) == pytest.approx((-0.025, 0.025, -0.075))


def test_a_yaw_turns_the_map_about_its_origin_with_a_warning(tmp_path):
    straight = read_map(write_map(tmp_path)).shape
    with pytest.warns(InputWarning, match="Nav2.* ignore it.* set the yaw to 0"):
        turned = read_map(write_map(tmp_path, changed(MAP_YAML, "0.0]", f"{math.pi / 6}]"))).shape
    assert turned.hausdorff_distance(shapely.affinity.rotate(straight, 30, origin=(-1, 2))) < 1e-9


@pytest.mark.parametrize("spelling", ["1", "2", "true", "Yes", "'1'"])
def test_negate(tmp_path, spelling):
    path = write_map(tmp_path, changed(MAP_YAML, "negate: 0", f"negate: {spelling}"), 255 - greys())
    assert (free_pixels(path) == FREE).all()


@pytest.mark.parametrize(
    ("mode", "cells"),
    [
        ("trinary", [100, 100, 100, -1, -1, -1, 0]),
        ("Scale", [100, 100, 100, 90, 52, 39, 0]),
        ("RAW", [0, 49, 50, -1, -1, -1, -1]),
    ],
)
def test_each_mode_gives_the_cells_that_map_server_publishes(tmp_path, mode, cells):
    pixels = np.array([[0, 49, 50, 101, 145, 160, 255]], dtype=np.uint8)
    grid = read_grid(write_map(tmp_path, MAP_YAML + f"mode: {mode}\n", pixels))
    assert grid.cells[0].tolist() == cells
    assert grid.free[0].tolist() == [0 <= cell < 50 for cell in cells]


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("0.196", "0.25", "grey 205.* set free_thresh: 0.196"),
        ("0.196", "0.9", "swap the two"),
        ("negate: 0", "negate: 1", "set negate: 0"),
        ("negate: 0", "negate: 0\nmode: raw", "set mode: trinary"),
        ("negate: 0", "negate: 0\nmod: raw", "did you mean mode"),
        ("0.05", "20", "metres per pixel"),
    ],
)
def test_a_doubtful_map_gets_one_warning_with_the_fix(tmp_path, old, new, advice):
    with pytest.warns(InputWarning, match=f"map.yaml: .*{advice}") as warnings:
        read_map(write_map(tmp_path, changed(MAP_YAML, old, new)))
    assert len(warnings) == 1


def test_a_high_threshold_is_no_cause_for_a_warning_if_nothing_is_grey(tmp_path):
    path = write_map(tmp_path, changed(MAP_YAML, "0.196", "0.25"), FREE.astype(np.uint8) * 254)
    assert (free_pixels(path) == FREE).all()


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize(
    ("name", "text"), [("a.yaml", MAP_YAML), ("a.map", MOVINGAI), ("a.wkt", WKT), ("a.geojson", GEOJSON)], ids=range(4)
)
def test_it_does_not_matter_how_the_text_was_saved(tmp_path, name, text, form):
    write_map(tmp_path)
    clean = read_map(write(tmp_path, name, text))
    assert read_map(write(tmp_path, "other " + name.upper(), SAVED_AS[form](text))).shape.equals(clean.shape)


def test_a_movingai_map_has_its_first_row_at_the_top(tmp_path):
    floor = read_map(write(tmp_path, "a.map", MOVINGAI))
    assert floor.shape.equals(shapely.box(0, 0, 4, 3) - shapely.box(2, 1, 3, 3))


def test_polygons_have_holes_and_may_be_several(tmp_path):
    room = shapely.box(0, 0, 10, 6) - shapely.box(4, 2, 6, 4)
    assert read_map(write(tmp_path, "a.wkt", WKT)).shape.equals(room)
    assert read_map(write(tmp_path, "a.geojson", GEOJSON)).shape.equals(room)
    annex = shapely.box(9, 0, 12, 2)
    collection = shapely.GeometryCollection([room, shapely.MultiPolygon([annex])])
    assert read_map(write(tmp_path, "b.wkt", collection.wkt)).shape.equals(room | annex)
    assert read_map(write(tmp_path, "b.geojson", shapely.to_geojson(collection))).shape.equals(room | annex)


@pytest.mark.parametrize(
    ("name", "text", "problem"),
    [
        ("a.yaml", changed(MAP_YAML, "free_thresh: 0.196\n", ""), "free_thresh is missing.*0.196"),
        ("a.yaml", changed(MAP_YAML, "resolution", "resolutoin"), "did you mean resolution"),
        ("a.yaml", changed(MAP_YAML, "0.05", "0,05"), "resolution .* decimal point"),
        ("a.yaml", changed(MAP_YAML, "0.05", "0"), "resolution must be from"),
        ("a.yaml", changed(MAP_YAML, "0.0]", "-nan]"), "yaw is -nan.*set it to 0.0"),
        ("a.yaml", changed(MAP_YAML, "[-1.0,", "[-nan,"), "origin must be a finite number"),
        ("a.yaml", changed(MAP_YAML, "0.65", "65"), "occupied_thresh must be from 0 to 1"),
        ("a.yaml", changed(MAP_YAML, "map.pgm", "lost.pgm"), "lost.pgm: cannot be read"),
        ("a.yaml", changed(MAP_YAML, "map.pgm", "a.yaml"), "not a PGM"),
        ("a.yaml", changed(MAP_YAML, "map.pgm", "short.pgm"), "cut short"),
        ("a.yaml", MAP_YAML + "mode: binary", "mode must be trinary or scale or raw"),
        ("a.pgm", "P2", "not its image"),
        ("a.map", changed(MOVINGAI, "height 3", "height 4"), "has 3 rows"),
        ("a.map", changed(MOVINGAI, "S.T.", "S.T"), "row 1 has 3 cells"),
        ("a.map", changed(MOVINGAI, "S.T.", "S.#."), "unknown cell '#'"),
        ("a.map", "type octile\nheight 1\nwidth 1\nmap\n@", "no free space"),
        ("a.wkt", "LINESTRING (0 0, 1 1)", "not of a LineString"),
        ("a.wkt", "POLYGON ((0 0, 1 1, 1 0, 0 1, 0 0))", "crosses itself"),
        ("a.wkt", changed(WKT, "10 6", "nan 6"), "finite"),
        ("a.wkt", WKT + WKT, "one geometry"),
        (
            "a.geojson",
            json.dumps({"type": "MultiPolygon", "coordinates": [RINGS[:1], RINGS[1:]]}),
            "make an obstacle a hole",
        ),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_map_is_refused_with_the_cause(tmp_path, name, text, problem):
    write_map(tmp_path)
    write(tmp_path, "short.pgm", IMAGES["binary.pgm"][:-9])
    with pytest.raises(InputError, match=f"{name}: .*{problem}"):
        read_map(write(tmp_path, name, text))
