import io

import numpy as np
import PIL.Image

from mbne_core.encode.pixels import PixelGrid
from mbne_core.io.segmentation import palette, render


def test_a_pixels_palette_index_is_its_label():
    labels = np.array([0, 1, 2, 2, 1, 0])
    picture = PIL.Image.open(io.BytesIO(render(PixelGrid(2, 3, width=21, height=14), labels)))
    assert picture.mode == "P"
    np.testing.assert_array_equal(picture, np.kron(labels.reshape(2, 3), np.ones((7, 7))))


def test_a_thousand_clusters_get_a_thousand_colours():
    picture = PIL.Image.open(io.BytesIO(render(PixelGrid(25, 40, 80, 50), np.arange(1000))))
    assert len(picture.getcolors(2000)) == 1000


def test_borders_follow_the_photo_and_not_the_grid():
    down, across = np.indices((140, 210))
    is_disc = np.hypot(down - 70, across - 100) < 50
    photo = PIL.Image.fromarray(np.where(is_disc[..., None], [200, 30, 30], 240).astype(np.uint8))
    labels = is_disc.reshape(20, 7, 30, 7).mean(axis=(1, 3)).round().ravel().astype(int)

    def n_wrong(*guide):
        png = render(PixelGrid(20, 30, 210, 140), labels, *guide)
        return np.count_nonzero(np.asarray(PIL.Image.open(io.BytesIO(png))) != is_disc)

    assert n_wrong(photo) < n_wrong() / 3


def test_outliers_are_black():
    picture = PIL.Image.open(io.BytesIO(render(PixelGrid(1, 3, 3, 1), np.array([0, -1, 1]))))
    assert np.asarray(picture.convert("RGB"))[0].tolist() == [
        palette(2)[0].tolist(),
        [0, 0, 0],
        palette(2)[1].tolist(),
    ]
