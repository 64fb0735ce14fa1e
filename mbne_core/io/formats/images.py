"""PNG and JPEG, turned upright and shrunk to the grid that is clustered."""

import io
import math

import numpy as np
import PIL.Image
from PIL import ExifTags, ImageOps
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile

from mbne_core.data import Image
from mbne_core.io.limits import Limits
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

_SHRINK = 7
_MIN_GRID_PIXELS = 2_500
_MAX_GRID_PIXELS = 10_000
_QUARTER_TURNS = (5, 6, 7, 8)
_DRAFT_SIDE = 1024


def read_image(content: Content, _: DatasetOptions, limits: Limits) -> Image:
    # `PIL.Image.open` would apply a limit of its own, which is a global of the process.
    decoder = PngImageFile if content[:1] == b"\x89" else JpegImageFile
    picture: PIL.Image.Image = decoder(io.BytesIO(content))
    width, height = picture.size
    limits.check_pixels(width * height)
    picture.draft(None, (_DRAFT_SIDE, _DRAFT_SIDE))
    picture.load()
    if picture.getexif().get(ExifTags.Base.Orientation) in _QUARTER_TURNS:
        width, height = height, width
    ImageOps.exif_transpose(picture, in_place=True)

    warnings = []
    grid = _eight_bit(picture).resize(_grid_size(width, height), PIL.Image.Resampling.BOX)
    grid = grid.convert("RGBA")
    if np.asarray(grid)[..., 3].min() < 255:
        grid = PIL.Image.alpha_composite(PIL.Image.new("RGBA", grid.size, "white"), grid)
        warnings.append("Transparent parts of the image were taken as white.")
    return Image(np.array(grid.convert("RGB")), width, height, warnings)


def _grid_size(width: int, height: int) -> tuple[int, int]:
    """A seventh of each side, as in the paper, unless that is very coarse or very large."""
    n_pixels = width * height
    n_cells = min(max(n_pixels / _SHRINK**2, _MIN_GRID_PIXELS), _MAX_GRID_PIXELS, n_pixels)
    scale = math.sqrt(n_cells / n_pixels)
    n_across, n_down = (max(1, round(scale * side)) for side in (width, height))
    return min(n_across, _MAX_GRID_PIXELS), min(n_down, _MAX_GRID_PIXELS)


def _eight_bit(picture: PIL.Image.Image) -> PIL.Image.Image:
    """In a mode whose pixels can be averaged."""
    if picture.mode.startswith("I"):
        levels = np.asarray(picture)
        # Cameras and scanners keep 12 bits or fewer in a 16-bit file.
        white = 65_535 if levels.max() >= 4096 else max(255, int(levels.max()))
        shades = np.rint(np.arange(white + 1) * (255 / white)).astype(np.uint8)
        return PIL.Image.fromarray(shades[levels])
    if picture.mode in ("L", "LA", "RGB", "RGBA") and "transparency" not in picture.info:
        return picture
    return picture.convert("L" if picture.mode == "1" else "RGBA")
