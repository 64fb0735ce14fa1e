"""The number of segments follows the picture."""

import io

import PIL.Image
import PIL.ImageDraw
import pytest

from mbne_core.io import read
from mbne_core.options import DatasetOptions
from tests.mbne_core.jobs import run


def drawing(colours):
    """Squares on white. They do not keep to the grid that the picture is shrunk to."""
    picture, file = PIL.Image.new("RGB", (200, 150), "white"), io.BytesIO()
    for place, colour in enumerate(colours):
        PIL.ImageDraw.Draw(picture).rectangle((23 + 90 * place, 45, 83 + 90 * place, 105), colour)
    picture.save(file, "PNG")
    return read(file.getvalue(), DatasetOptions())


@pytest.mark.parametrize("colours", [["red"], ["red", "navy"]])
def test_each_shape_and_the_ground_are_one_segment(colours):
    assert run(drawing(colours)).n_clusters == len(colours) + 1


def test_a_published_method_keeps_the_papers_number():
    assert run(drawing(["red"]), method="fmbn-e").n_clusters == 8
