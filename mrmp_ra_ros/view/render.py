"""Write a scene as the kind of picture that a file's suffix asks for."""

from collections.abc import Callable
from pathlib import Path

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files.disk import FileName, write_atomically
from mrmp_ra_ros.view.scene import Scene


def picture_kind(path: FileName) -> str:
    kind = Path(path).suffix.lower()[1:]
    if kind not in ("png", "svg", "gif", "html"):
        raise InputError(f"{path}: a picture's name must end in .png, .svg, .gif or .html")
    return kind


def write_picture(path: FileName, scene: Scene, on_progress: Callable[[int, int], None]) -> None:
    """Each kind is imported only when needed, since matplotlib takes long to load."""
    kind = picture_kind(path)
    if kind == "html":
        from mrmp_ra_ros.view.replay import replay_page

        write_atomically(path, replay_page(scene))
    elif kind == "gif":
        from mrmp_ra_ros.view.animation import animation

        write_atomically(path, animation(scene, on_progress))
    else:
        from mrmp_ra_ros.view.picture import still_picture

        write_atomically(path, still_picture(scene, kind))
