"""PNG and JPEG, turned upright and shrunk to the grid that is clustered."""

from __future__ import annotations

import io
import math
from typing import TYPE_CHECKING

import numpy as np

from mbne_core.data import Image
from mbne_core.io.limits import DEFAULT_LIMITS, Limits
from mbne_core.io.unpacking import Content
from mbne_core.numerics.arrays import Array
from mbne_core.options import DatasetOptions

if TYPE_CHECKING:
    from PIL.Image import Image as Picture
    from PIL.ImageFile import ImageFile

_SHRINK = 7
_MIN_GRID_PIXELS = 2_500
_MAX_GRID_PIXELS = 10_000
_QUARTER_TURNS = (5, 6, 7, 8)
_DRAFT_SIDE = 1024
_DIM = 4096
"""Cameras and scanners keep 12 bits or fewer in a 16-bit file, whose levels are then below this."""
_LOW_BYTES = {"RGB;16B": "RGB;16L", "RGBA;16B": "RGBA;16L", "LA;16B": "RGBA"}
"""Pillow keeps the high byte of 16-bit colour. Unpacked in these ways, it gives the low one."""


def read_image(content: Content, _: DatasetOptions, limits: Limits) -> Image:
    picture, (width, height) = _decode(content, _DRAFT_SIDE, limits)
    grid, is_clear = _on_white(_shrunk(picture, _grid_size(width, height)))
    warnings = ["Transparent parts of the image were taken as white."] if is_clear else []
    return Image(np.array(grid), width, height, warnings)


def upright(content: Content, longest_side: int | None = None) -> Picture:
    """The picture in RGB, as it was clustered, but at its own size or up to `longest_side`."""
    picture, size = _decode(content, longest_side, DEFAULT_LIMITS)
    scale = min(1, (longest_side or max(size)) / max(size))
    width, height = (max(1, round(scale * side)) for side in size)
    return _on_white(_shrunk(picture, (width, height)))[0]


def _open(content: Content) -> ImageFile:
    from PIL.JpegImagePlugin import JpegImageFile
    from PIL.PngImagePlugin import PngImageFile

    # `PIL.Image.open` would apply a limit of its own, which is a global of the process.
    return (PngImageFile if content[:1] == b"\x89" else JpegImageFile)(io.BytesIO(content))


def _decode(content: Content, side: int | None, limits: Limits) -> tuple[Picture, tuple[int, int]]:
    """The upright picture and its size. A JPEG may come smaller, but not below `side`."""
    from PIL import ExifTags, ImageOps

    file = _open(content)
    width, height = file.size
    limits.check_pixels(width * height)
    layout = str(file.tile[0].args) if file.tile else ""
    if side:
        file.draft(None, (side, side))
    file.load()
    if file.getexif().get(ExifTags.Base.Orientation) in _QUARTER_TURNS:
        width, height = height, width
    picture = _deep_colour(file, content, layout) if layout in _LOW_BYTES else _eight_bit(file)
    picture.info = {key: value for key, value in file.info.items() if key != "transparency"}
    ImageOps.exif_transpose(picture, in_place=True)
    return picture, (width, height)


def _shrunk(picture: Picture, size: tuple[int, int]) -> Picture:
    from PIL.Image import Resampling

    return picture.resize(size, Resampling.BOX)


def _on_white(picture: Picture) -> tuple[Picture, bool]:
    """In RGB, and whether any of it was transparent."""
    from PIL.Image import alpha_composite, new

    if not picture.mode.endswith("A") or np.asarray(picture)[..., -1].min() == 255:
        return picture.convert("RGB"), False
    white = new("RGBA", picture.size, "white")
    return alpha_composite(white, picture.convert("RGBA")).convert("RGB"), True


def _grid_size(width: int, height: int) -> tuple[int, int]:
    """A seventh of each side, as in the paper, unless that is very coarse or very large."""
    n_pixels = width * height
    n_cells = min(max(n_pixels / _SHRINK**2, _MIN_GRID_PIXELS), _MAX_GRID_PIXELS, n_pixels)
    scale = math.sqrt(n_cells / n_pixels)
    n_across, n_down = (max(1, round(scale * side)) for side in (width, height))
    return min(n_across, _MAX_GRID_PIXELS), min(n_down, _MAX_GRID_PIXELS)


def _eight_bit(picture: Picture) -> Picture:
    """In a mode whose pixels can be averaged."""
    from PIL.Image import fromarray

    if picture.mode.startswith("I"):
        return fromarray(_shades(np.asarray(picture)))
    if picture.mode in ("L", "LA", "RGB", "RGBA") and "transparency" not in picture.info:
        return picture
    return picture.convert("L" if picture.mode == "1" else "RGBA")


def _deep_colour(picture: Picture, content: Content, layout: str) -> Picture:
    from PIL.Image import fromarray

    pixels = np.array(picture)
    if pixels[..., :3].max() >= _DIM >> 8:
        return picture
    again = _open(content)
    again.tile = [tile._replace(args=_LOW_BYTES[layout]) for tile in again.tile]
    low = np.asarray(again)[..., slice(1, 2) if layout == "LA;16B" else slice(3)]
    pixels[..., :3] = _shades(pixels[..., :3].astype(np.uint16) << 8 | low)
    return fromarray(pixels)


def _shades(levels: Array) -> Array:
    white = 65_535 if levels.max() >= _DIM else max(255, int(levels.max()))
    shades: Array = np.rint(np.arange(white + 1) * (255 / white)).astype(np.uint8)[levels]
    return shades
