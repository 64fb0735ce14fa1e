"""Each source finds the kind of cluster that it is there for."""

import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.datasets import make_circles
from sklearn.metrics import adjusted_rand_score

from mbne_core.mbn.plan import make_plan
from mbne_core.numerics.kmeans import refine_together
from mbne_core.options import JobOptions
from mbne_core.search.sources import SOURCES, mixtures
from mbne_core.search.sources.centroids import FromCentroids
from mbne_core.search.sources.networks import FromNetworks
from mbne_core.search.sources.pieces import FromPieces
from mbne_core.search.views.view import View
from tests.mbne_core.jobs import blobs, noise


def proposals(points, groups, counts):
    order = np.random.default_rng(0).permutation(len(points))
    view = View("given", points[order].astype(np.float32))
    networks = FromNetworks(view, make_plan(JobOptions(), "table"), [0.6])
    sources = [networks, FromCentroids(view), FromPieces(view)]
    return dict(pair for own in sources for pair in own.propose(np.array(counts))), groups[order]


def test_every_source_makes_each_count_and_finds_plain_groups():
    found, groups = proposals(blobs(300), np.arange(300) % 3, [2, 3, 7])
    assert found.keys() == SOURCES.keys() - {"classes", "deep_network"}
    for name, partitions in found.items():
        assert len(set(partitions[0])) == 2, name
        assert adjusted_rand_score(groups, partitions[1]) == 1, name


def test_linkage_and_pieces_follow_rings_that_centroids_cut():
    found, groups = proposals(*make_circles(600, noise=0.04, factor=0.5, random_state=0), [2])
    scores = {name: adjusted_rand_score(groups, own[0]) for name, own in found.items()}
    assert [scores[name] for name in ("single", "chains")] == [1, 1]
    assert scores["k-means"] < 0.1


@pytest.mark.parametrize("fit", [mixtures.gaussians, mixtures.tied_gaussians])
def test_mixtures_part_long_clusters_that_lie_side_by_side(fit):
    random, groups = np.random.default_rng(0), np.arange(400) % 2
    points = random.normal(size=(400, 2)) * [5, 0.1] + groups[:, None] * [0, 2]
    start = np.where(random.random(400) < 0.2, 1 - groups, groups)
    assert np.array_equal(
        fit((points - points.mean(axis=0)).astype(np.float32), start[None])[0], groups
    )


def test_latent_classes_mend_a_poor_start():
    random, groups = np.random.default_rng(0), np.arange(450) % 3
    codes = np.where(
        random.random((450, 9)) < 0.7, groups[:, None], random.integers(0, 3, (450, 9))
    )
    start = np.where(random.random(450) < 0.6, random.integers(0, 3, 450), groups)
    assert adjusted_rand_score(groups, mixtures.latent_classes(codes, start[None])[0]) > 0.95


def test_several_kmeans_at_once_take_the_steps_of_scikit_learn():
    points = noise(300).astype(np.float32)
    starts = np.array([np.arange(300) % count for count in (2, 5)])
    for start, labels in zip(starts, refine_together(points, starts, 4), strict=True):
        centres = np.array([points[start == own].mean(axis=0) for own in set(start)])
        expected = KMeans(len(centres), init=centres, max_iter=3, tol=0).fit_predict(points)
        assert np.mean(labels == expected) > 0.99
