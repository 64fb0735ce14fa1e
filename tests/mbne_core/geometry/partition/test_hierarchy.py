import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.metrics import adjusted_rand_score

from mbne_core.errors import InvalidOptionsError
from mbne_core.geometry.partition.cutting import cut, fill_up
from mbne_core.geometry.partition.hierarchy import Hierarchy, recut
from mbne_core.geometry.partition.linking import MAX_LEAVES, link
from mbne_core.numerics.randomness import derive

KEY = derive("hierarchy")
POINTS = np.random.default_rng(0).random((70, 3), np.float32)


def hierarchy_through(points, labels):
    return Hierarchy(np.arange(len(points)), [link(points, labels, "ward", KEY)], {})


@pytest.mark.parametrize("final", ["ward", "average"])
@pytest.mark.parametrize("n_clusters", [1, 2, 9, 70])
def test_cut_by_linkage_is_scipys(final, n_clusters):
    expected = fcluster(linkage(POINTS, final), n_clusters, "maxclust")
    assert adjusted_rand_score(expected, cut(POINTS, n_clusters, final, KEY)) == 1


@pytest.mark.parametrize("final", ["ward", "average", "kmeans"])
def test_cut_gives_as_many_clusters_as_asked_even_of_identical_points(final):
    assert set(cut(np.ones((9, 2), np.float32), 4, final, KEY)) == {0, 1, 2, 3}


def test_filling_up_splits_the_most_scattered_cluster():
    points = np.float32([[0], [0.1], [5], [9]])
    assert fill_up(np.array([0, 0, 3, 3]), points, 3).tolist() == [0, 0, 1, 2]


def test_hierarchy_through_a_ward_partition_is_wards():
    tree = linkage(POINTS, "ward")
    hierarchy = hierarchy_through(POINTS, fcluster(tree, 8, "maxclust") - 1)
    for count in (1, 2, 5, 8, 9, 30, 70):
        assert adjusted_rand_score(fcluster(tree, count, "maxclust"), recut(hierarchy, count)) == 1


@pytest.mark.parametrize("n_rows", [50, MAX_LEAVES + 500])
def test_cuts_are_nested_numbered_by_size_and_pass_through_the_labels(n_rows):
    random = np.random.default_rng(0)
    labels = np.append(random.integers(0, 5, n_rows - 1), 5)
    hierarchy = hierarchy_through(random.random((n_rows, 2), np.float32), labels)
    assert adjusted_rand_score(labels, recut(hierarchy, 6)) == 1
    for count in (1, 5, 6, 40):
        coarse, fine = recut(hierarchy, count), recut(hierarchy, count + 1)
        assert len(set(coarse)) == count
        assert len(set(zip(coarse, fine, strict=True))) == count + 1
        assert (np.diff(np.bincount(coarse)) <= 0).all()


def test_cut_finer_than_the_leaves_is_refused():
    with pytest.raises(InvalidOptionsError, match="1 to 70 clusters"):
        recut(hierarchy_through(POINTS, np.zeros(70, int)), 71)
