"""Finding out before long work, and not after it, that a result has nowhere to go."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits, values
from mrmp_ra_ros.files.disk import FileName, find_file, read_text
from mrmp_ra_ros.files.documents import parse_yaml


def check_writable(path: FileName, *inputs: FileName) -> None:
    """It must not replace an input either: a picture is easily given the name of the map's own image."""
    folder = os.path.dirname(os.path.abspath(path))
    if os.path.isdir(path) or not os.fspath(path):
        raise InputError(f"{path}: this is a folder; name a file to write")
    if not os.path.isdir(folder):
        raise InputError(f"{path}: cannot be written: there is no folder {folder}")
    sources = (source for given in inputs for source in _with_named_files(Path(given), ("map", "site", "image")))
    if os.path.isfile(path) and any(os.path.samefile(path, source) for source in sources):
        raise InputError(f"{path}: this is also an input; name another file to write")


def _with_named_files(path: Path, keys: tuple[str, ...]) -> Iterator[Path]:
    """A file, the map and the site that it names, and that map's image."""
    if not os.path.isfile(path):
        return
    yield path
    if keys and path.suffix.lower() in (".yaml", ".yml"):
        with suppress(InputError):  # its reader will say what is wrong
            entries = values.table(parse_yaml(read_text(path, limits.YAML_BYTES)), "it")
            for key in keys:
                if isinstance(entries.get(key), str):
                    yield from _with_named_files(
                        find_file(path.parent, entries[key].strip()), keys[keys.index(key) + 1 :]
                    )
