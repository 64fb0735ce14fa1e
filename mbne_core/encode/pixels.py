"""An image's pixels as rows of colour and place."""

from dataclasses import dataclass

import numpy as np

from mbne_core.data import Image, PixelGrid
from mbne_core.numerics.arrays import Array, Floats

PIXEL_FEATURES = ["lightness", "green_red", "blue_yellow", "x", "y"]

# The longer side spans half of black to white. With more, place outweighs colour, and the segments
# become tiles.
_SPAN = 50.0

_BORDER_CONTRAST = 60.0
"""The distance in sRGB between two pixels, from which one between them lies on a border."""
_BLEND_DETOUR = 1.1
"""A blend of two colours lies on the straight way between them, give or take this factor."""

_SRGB_TO_XYZ = np.array(
    [[0.412453, 0.357580, 0.180423], [0.212671, 0.715160, 0.072169], [0.019334, 0.119193, 0.950227]]
)
_D65_WHITE = np.array([0.95047, 1.0, 1.08883])


@dataclass(frozen=True)
class PixelEncoder:
    span: float = _SPAN
    sharpens: bool = False
    """Whether the pixels on a border take the colour of one side."""


def grid_of(image: Image) -> PixelGrid:
    n_down, n_across, _ = image.pixels.shape
    return PixelGrid(n_down, n_across, image.width, image.height)


def encode_pixels(encoder: PixelEncoder, image: Image) -> Floats:
    """(n_pixels, 5): CIELAB, then x and y."""
    n_down, n_across, _ = image.pixels.shape
    y, x = np.indices((n_down, n_across)).reshape(2, -1) * (encoder.span / max(n_down, n_across))
    pixels = _sharpened(image.pixels) if encoder.sharpens else image.pixels
    return np.column_stack([_cielab(pixels.reshape(-1, 3)), x, y]).astype(np.float32)


def _sharpened(pixels: Array) -> Floats:
    """Shrinking blends the colours along each border, and the blends would form thin segments."""
    colours = pixels.astype(np.float64)
    for lines in (colours, colours.transpose(1, 0, 2)):
        before, middle, after = lines[:-2], lines[1:-1], lines[2:]
        to_before, to_after, contrast = (
            np.linalg.norm(step, axis=2, keepdims=True)
            for step in (before - middle, after - middle, after - before)
        )
        is_blend = (contrast > _BORDER_CONTRAST) & (
            to_before + to_after <= _BLEND_DETOUR * contrast
        )
        middle[:] = np.where(is_blend, np.where(to_before <= to_after, before, after), middle)
    return colours


def _cielab(srgb: Array) -> Floats:
    encoded = srgb / 255
    linear = np.where(encoded > 0.04045, ((encoded + 0.055) / 1.055) ** 2.4, encoded / 12.92)
    xyz = linear @ _SRGB_TO_XYZ.T / _D65_WHITE
    x, y, z = np.where(xyz > (6 / 29) ** 3, np.cbrt(xyz), xyz * (29 / 6) ** 2 / 3 + 4 / 29).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])
