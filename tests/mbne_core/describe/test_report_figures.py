"""A report's numbers have the digits that tell clusters apart."""

import math

import pytest

from mbne_core.describe.report.figures import figure, percent


@pytest.mark.parametrize(
    ("value", "step", "text"),
    [
        (1968.806, 0.12, "1968.8"),
        (52247.25, 250, "52,247"),
        (-0.0004, 0.01, "0.00"),
        (-2.5, 0, "−2.50"),
        (3.14159e-9, 1e-11, "3.14e-09"),
        (0, math.inf, "0"),
        (math.nan, 1, "–"),
    ],
)
def test_a_figure_shows_its_step(value, step, text):
    assert figure(value, step) == text


def test_only_none_and_all_are_0_and_100_per_cent():
    assert list(map(percent, [0, 0.001, 0.276, 0.999, 1])) == ["0%", "<1%", "28%", ">99%", "100%"]
