"""The pixels of a map's image, as map_server sees them."""

import io
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits
from mrmp_ra_ros.files.disk import read_bytes
from mrmp_ra_ros.geometry.plane import Flags

Greys = NDArray[np.uint8]

# Only plain raster formats: Pillow hands some others to outside programs.
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "GIF", "TIFF")


def read_image(path: Path) -> tuple[Greys, Flags | None]:
    """Each pixel's 8-bit grey level and, if the image has transparency, which pixels are not fully opaque."""
    data = read_bytes(path, limits.MAP_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's notes on sizes and metadata
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
            limits.check_grid_size(*image.size)
            return _pixels(image)
    except (InputError, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise InputError(f"too many pixels: the limit is {limits.PIXELS:,}") from None
    except Image.UnidentifiedImageError:
        raise InputError("this is not a PGM, PNG, BMP, JPEG, GIF or TIFF image") from None
    except Exception as error:  # each of Pillow's decoders fails in its own way
        raise InputError(f"the image is damaged or cut short ({error}); copy or save it again") from None


def _pixels(image: Image.Image) -> tuple[Greys, Flags | None]:
    if image.mode == "F":
        raise InputError("the image has floating-point pixels; save it with 8 or 16 bits")
    if image.mode.startswith("I"):  # Pillow would clip 16 bits instead of scaling them, and so open walls
        deep = np.asarray(image).clip(0, 65535)
        clear = image.info.get("transparency")
        to_8_bits = np.rint(np.arange(65536) / 257).astype(np.uint8)
        return to_8_bits[deep], None if clear is None else deep == clear
    if image.mode in ("RGBA", "LA", "PA") or "transparency" in image.info:
        image = image.convert("RGBA")
        return np.asarray(image.convert("L")), np.asarray(image.getchannel("A")) < 255
    return np.asarray(image.convert("L")), None
