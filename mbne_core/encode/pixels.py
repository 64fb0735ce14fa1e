"""An image's pixels as rows of colour and place."""

from dataclasses import dataclass

import numpy as np

from mbne_core.data import Image, PixelGrid
from mbne_core.numerics.arrays import Array, Floats

PIXEL_FEATURES = ["lightness", "green_red", "blue_yellow", "x", "y"]

# The longer side spans half of black to white. With more, place outweighs colour, and the segments
# become tiles.
_SPAN = 50.0

_SRGB_TO_XYZ = np.array(
    [[0.412453, 0.357580, 0.180423], [0.212671, 0.715160, 0.072169], [0.019334, 0.119193, 0.950227]]
)
_D65_WHITE = np.array([0.95047, 1.0, 1.08883])


@dataclass(frozen=True)
class PixelEncoder:
    span: float = _SPAN


def grid_of(image: Image) -> PixelGrid:
    n_down, n_across, _ = image.pixels.shape
    return PixelGrid(n_down, n_across, image.width, image.height)


def encode_pixels(encoder: PixelEncoder, image: Image) -> Floats:
    """(n_pixels, 5): CIELAB, then x and y."""
    n_down, n_across, _ = image.pixels.shape
    y, x = np.indices((n_down, n_across)).reshape(2, -1) * (encoder.span / max(n_down, n_across))
    return np.column_stack([_cielab(image.pixels.reshape(-1, 3)), x, y]).astype(np.float32)


def _cielab(srgb: Array) -> Floats:
    encoded = srgb / 255
    linear = np.where(encoded > 0.04045, ((encoded + 0.055) / 1.055) ** 2.4, encoded / 12.92)
    xyz = linear @ _SRGB_TO_XYZ.T / _D65_WHITE
    x, y, z = np.where(xyz > (6 / 29) ** 3, np.cbrt(xyz), xyz * (29 / 6) ** 2 / 3 + 4 / 29).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])
