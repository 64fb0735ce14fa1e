"""The labels of an image's pixels, as a picture."""

import colorsys
import io

import numpy as np
import PIL.Image

from mbne_core.data import PixelGrid
from mbne_core.numerics.arrays import Array, Ints

_PALETTE_SIZE = 256
_FIRST_COLOURS = "4269d0 efb118 ff725c 6cc5b0 3ca951 ff8ab7 a463f2 97bbf5 9c6b4e 9498a0"
_GOLDEN_TURN = (5**0.5 - 1) / 2


def render(grid: PixelGrid, labels: Ints) -> bytes:
    """A PNG of the image's own size, in which a pixel's palette index is its label.

    A palette holds 256 colours: with more clusters the PNG is RGB, one colour a cluster.
    """
    cells = np.asarray(labels).reshape(grid.n_down, grid.n_across)
    colours = palette(int(cells.max()) + 1)
    if len(colours) <= _PALETTE_SIZE:
        picture = PIL.Image.fromarray(cells.astype(np.uint8))
        picture.putpalette(colours.tobytes())
    else:
        picture = PIL.Image.fromarray(colours[cells])
    png = io.BytesIO()
    picture.resize((grid.width, grid.height), PIL.Image.Resampling.NEAREST).save(png, "PNG")
    return png.getvalue()


def palette(n_colours: int) -> Array:
    """(n_colours, 3) bytes, all different; a label's colour does not depend on `n_colours`."""
    colours = dict.fromkeys(tuple(bytes.fromhex(code)) for code in _FIRST_COLOURS.split())
    step = 0
    while len(colours) < n_colours:
        lightness, saturation = 0.35 + 0.1 * (step % 5), 0.5 + 0.15 * (step % 3)
        rgb = colorsys.hls_to_rgb(step * _GOLDEN_TURN % 1, lightness, saturation)
        colours[tuple(round(255 * channel) for channel in rgb)] = None
        step += 1
    return np.array(list(colours)[:n_colours], np.uint8)
