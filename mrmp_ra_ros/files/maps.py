"""Any kind of map file, chosen by its suffix."""

from pathlib import Path

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files.disk import FileName, naming
from mrmp_ra_ros.files.grid import Grid
from mrmp_ra_ros.files.movingai import read_movingai_map
from mrmp_ra_ros.files.polygons import read_geojson, read_wkt
from mrmp_ra_ros.geometry.floor import Floor


def read_map(path: FileName) -> Floor:
    """Raises `InputError`, and gives an `InputWarning` where the map is likely not what was meant."""
    path = Path(path)
    with naming(path):
        if grid := read_grid(path):
            return grid.floor()
        if path.suffix.lower() == ".wkt":
            return read_wkt(path)
        if path.suffix.lower() in (".geojson", ".json"):
            return read_geojson(path)
        raise InputError("a map is a map_server .yaml (not its image), a MovingAI .map, a .wkt or a .geojson")


def read_grid(path: Path, warn: bool = True) -> Grid | None:
    """The cells of a map, or None if its kind has none."""
    if path.suffix.lower() in (".yaml", ".yml"):
        from mrmp_ra_ros.files.map_server import read_map_server  # other maps need not wait for Pillow to load

        return read_map_server(path, warn)
    return read_movingai_map(path) if path.suffix.lower() == ".map" else None
