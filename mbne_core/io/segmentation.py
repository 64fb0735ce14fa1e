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
_COLOUR_STEP = 14.0
"""A difference in sRGB that counts as much as the distance from one cell to the next."""
_BLUR = 0.15
"""As a share of a cell. It keeps a photo's grain from fraying the borders."""
_PIXELS_PER_BLOCK = 2**18
_AROUND = np.indices((3, 3)).reshape(2, -1).T - 1


def render(grid: PixelGrid, labels: Ints, photo: PIL.Image.Image | None = None) -> bytes:
    """A PNG of the image's own size, in which a pixel's palette index is its label.

    With the upright `photo`, borders follow its edges and not the grid's. Outliers are black, and
    come last in the palette. That holds 256 colours: with more, the PNG is RGB.
    """
    cells = np.asarray(labels, np.int32).reshape(grid.n_down, grid.n_across)
    colours = palette(int(cells.max()) + 1)
    if cells.min() < 0:
        cells, colours = np.where(cells < 0, len(colours), cells), np.pad(colours, ((0, 1), (0, 0)))
    cells = cells.astype(np.min_scalar_type(len(colours) - 1))
    size = grid.width, grid.height
    pixels = np.array(PIL.Image.fromarray(cells).resize(size, PIL.Image.Resampling.NEAREST))
    if photo is not None and size != (grid.n_across, grid.n_down):
        _follow_edges(pixels, cells, photo)
    if len(colours) <= _PALETTE_SIZE:
        picture = PIL.Image.fromarray(pixels)
        picture.putpalette(colours.tobytes())
    else:
        picture = PIL.Image.fromarray(colours[pixels])
    png = io.BytesIO()
    picture.save(png, "PNG")
    return png.getvalue()


def _follow_edges(pixels: Ints, cells: Ints, photo: PIL.Image.Image) -> None:
    """Near a border, each pixel joins the cell around it that is nearest in colour and place."""
    from PIL.ImageFilter import BoxBlur

    (height, width), (n_down, n_across) = pixels.shape, cells.shape
    means = np.asarray(photo.resize((n_across, n_down), PIL.Image.Resampling.BOX), np.float32)
    shades = np.asarray(photo.filter(BoxBlur(_BLUR * width / n_across)))
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(cells, 1, "edge"), (3, 3))
    is_border = windows.min(axis=(2, 3)) != windows.max(axis=(2, 3))
    ys = ((np.arange(height) + 0.5) * n_down / height).astype(np.float32)
    xs = ((np.arange(width) + 0.5) * n_across / width).astype(np.float32)
    step = max(_PIXELS_PER_BLOCK // width, 1)
    for top in range(0, height, step):
        rows, columns = np.nonzero(is_border[ys[top : top + step].astype(int)][:, xs.astype(int)])
        rows += top
        y, x, shade = ys[rows], xs[columns], shades[rows, columns]
        least, chosen = np.full(len(rows), np.inf, np.float32), pixels[rows, columns]
        for down, across in _AROUND.tolist():
            i = (y.astype(np.int32) + down).clip(0, n_down - 1)
            j = (x.astype(np.int32) + across).clip(0, n_across - 1)
            offsets = (means[i, j] - shade) / _COLOUR_STEP
            cost = np.einsum("ij,ij->i", offsets, offsets) + (i + 0.5 - y) ** 2 + (j + 0.5 - x) ** 2
            chosen, least = np.where(cost < least, cells[i, j], chosen), np.minimum(cost, least)
        pixels[rows, columns] = chosen
    # A segment of one cell must not vanish.
    lost = np.argwhere(np.isin(cells, np.flatnonzero(_absent(pixels, cells))))
    centres = ((lost + 0.5) * (height / n_down, width / n_across)).astype(int)
    pixels[*centres.T] = cells[*lost.T]


def _absent(pixels: Ints, cells: Ints) -> Array:
    is_absent = np.ones(int(cells.max()) + 1, bool)
    is_absent[pixels] = False
    return is_absent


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
