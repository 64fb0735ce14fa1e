import io

import numpy as np
import PIL.Image

from mbne_core.encode.pixels import PixelGrid
from mbne_core.io.segmentation import render


def test_a_pixels_palette_index_is_its_label():
    labels = np.array([0, 1, 2, 2, 1, 0])
    picture = PIL.Image.open(io.BytesIO(render(PixelGrid(2, 3, width=21, height=14), labels)))
    assert picture.mode == "P"
    np.testing.assert_array_equal(picture, np.kron(labels.reshape(2, 3), np.ones((7, 7))))


def test_a_thousand_clusters_get_a_thousand_colours():
    picture = PIL.Image.open(io.BytesIO(render(PixelGrid(25, 40, 80, 50), np.arange(1000))))
    assert len(picture.getcolors(2000)) == 1000
