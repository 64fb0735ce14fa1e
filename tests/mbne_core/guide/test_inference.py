"""The shortcuts of the inference, against the long way."""

import numpy as np
import pytest

from mbne_core.guide.inference.regression import NOISE, Regression
from mbne_core.guide.inference.scene import Named, Scene
from mbne_core.guide.inference.voters import BROAD, Voters
from mbne_core.search.views.view import View

NAMED = Named(np.array([0, 1, 2, 3, 4, 5, 5, 7]), np.array([0, 1, 2, 0, 1, 2, 0, 1]))


@pytest.fixture(scope="module")
def scene():
    random = np.random.default_rng(0)
    labels = np.array([random.permutation(40) % n_clusters for n_clusters in (2, 3, 5, 9)])
    view = View("given", random.normal(size=(40, 3)).astype(np.float32))
    return Scene(labels, random.random(4), [view], np.zeros(4, int), np.full(40, 1 / 40), False)


def test_left_out_chances_are_those_without_the_example(scene):
    voters = Voters.of(scene, scene.scores)
    for place, chances in enumerate(voters.chances_left_out(NAMED, BROAD)):
        tally = voters.tally(NAMED, NAMED.votes(np.arange(len(NAMED)) != place))
        expected = voters.chances(tally, BROAD)[NAMED.landmarks[place]]
        assert chances == pytest.approx(expected, abs=1e-5)


def test_left_out_regression_is_that_without_the_example(scene):
    regression = Regression.of(scene, NAMED, Voters.of(scene, scene.scores))
    kernel, votes = regression.kernel[NAMED.landmarks], NAMED.votes()
    for place, predicted in enumerate(regression.predict_left_out(votes)):
        others = np.delete(np.arange(len(NAMED)), place)
        among = kernel[np.ix_(others, others)] + NOISE * np.eye(len(others))
        weights = np.linalg.solve(among, (votes - votes.mean(axis=0))[others])
        assert predicted == pytest.approx(kernel[place, others] @ weights, abs=1e-4)
