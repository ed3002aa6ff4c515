"""A scene in motion, as a GIF."""

import io
import textwrap
from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from mrmp_ra_ros.geometry.plane import Floats, to_xy
from mrmp_ra_ros.view.picture import add_discs, draw_ground, draw_trouble, drawn_radii, plain_style, size_of
from mrmp_ra_ros.view.scene import FLOOR, INK, WALL, Scene

_FRAME_MS = 60
_PAUSE_MS = 1000
_MOST_FRAMES = 200
_CAPTION_INCHES = 0.26


def animation(scene: Scene, on_progress: Callable[[int, int], None]) -> bytes:
    """A frame for each half of a planning radius at full speed, or as many as a small file allows."""
    steps = int(min(np.ceil(2 * scene.duration * scene.top_speed / scene.r), _MOST_FRAMES))
    times = np.linspace(0, scene.duration, steps + 1)
    frames: list[Image.Image] = []
    with plain_style():
        for frame in _frames(scene, times):
            # With one palette and no dither, only what moves differs between frames, and only that is stored.
            frames.append(frame.quantize(palette=frames[0], dither=Image.Dither.NONE) if frames else _first(frame))
            on_progress(len(frames), len(times))
    durations = [_PAUSE_MS if number in (0, steps) else _FRAME_MS for number in range(steps + 1)]
    file = io.BytesIO()
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=durations if steps else 0, loop=0)
    return file.getvalue()


def _first(frame: Image.Image) -> Image.Image:
    palette = frame.quantize(128, Image.Quantize.FASTOCTREE)
    return frame.quantize(palette=palette, dither=Image.Dither.NONE)


def _frames(scene: Scene, times: Floats) -> Iterator[Image.Image]:
    width, height = size_of(scene, 8, 6)
    figure = Figure(figsize=(max(width, 5), height + _CAPTION_INCHES), dpi=100, facecolor=WALL)
    canvas = FigureCanvasAgg(figure)
    axes = figure.add_axes((0, 0, 1, height / figure.get_figheight()))
    draw_ground(axes, scene)
    draw_trouble(axes, scene)
    axes.set_axis_off()
    top = 1 - 0.08 / figure.get_figheight()
    figure.text(0.02, top, textwrap.shorten(scene.caption, int(14 * figure.get_figwidth())), color=FLOOR, va="top")
    canvas.draw()
    ground = canvas.copy_from_bbox(figure.bbox)

    places = np.array([track.at(times) for track in scene.tracks]).T
    robots = add_discs(axes, places[0], drawn_radii(scene), facecolors=scene.colours, edgecolors=INK, linewidths=0.4)
    clock = figure.text(0.98, top, "", color=FLOOR, ha="right", va="top", visible=len(times) > 1)
    for time, points in zip(times, places, strict=True):
        canvas.restore_region(ground)
        robots.set_offsets(to_xy(points))
        clock.set_text(f"{time:.0f} s")
        figure.draw_artist(robots)
        figure.draw_artist(clock)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
