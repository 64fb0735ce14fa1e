"""A row's likeliest clusters follow from its neighbours."""

import numpy as np

from mbne_core.describe.membership import shares
from mbne_core.describe.membership.shares import likeliest_clusters, nearest_rows
from mbne_core.describe.partition import Partition, RowMap
from mbne_core.describe.profiles import Profile
from mbne_core.encode import prepare
from mbne_core.geometry.building import make_space
from mbne_core.io import from_python
from mbne_core.options import JobOptions


def memberships(values, labels, top=3, strays=None):
    """For rows on a line."""
    options = JobOptions()
    space = make_space(prepare(from_python(np.array(values)[:, None]), options), options)
    of_points = np.empty(len(space), np.int32)
    of_points[space.point_of_row] = labels
    profiles = [Profile(label, 1, [], []) for label in sorted(set(of_points.tolist()) - {-1})]
    partition = Partition(of_points, None, None, profiles, {}, 0)
    row_map = RowMap.of(space.point_of_row, of_points < 0, strays)
    found = likeliest_clusters(space, partition, top, 1)
    return *found.of_rows(row_map, np.arange(len(values))), space, row_map


def test_a_row_at_a_border_is_shared_and_one_far_from_it_is_not(monkeypatch):
    monkeypatch.setattr(shares, "_CLUSTERS_AT_ONCE", 2)
    own = np.array([7, 0, 4]).repeat(100)
    labels, found, *_ = memberships(np.arange(300.0), own)
    assert (labels[:, 0] == own).all() and (np.diff(found, axis=1) <= 0).all()
    assert np.allclose(found.sum(axis=1), 1, atol=1e-3)
    assert labels[[99, 100, 199]].tolist() == [[7, 0, 4], [0, 7, 4], [0, 4, 7]]
    assert 0.35 < found[99, 1] <= 0.5 and found[90, 1] < found[96, 1] < found[99, 1]
    assert (labels[299].tolist(), found[299].tolist()) == ([4, 0, 7], [1, 0, 0])


def test_a_row_among_strangers_still_has_its_own_cluster_first():
    own = np.arange(100) // 50
    own[20] = 1
    labels, found, *_ = memberships(np.arange(100.0), own, top=5)
    assert (labels[20].tolist(), found[20].tolist()) == ([1, 0], [0.5, 0.5])


def test_outliers_have_their_own_label_first_and_then_the_nearest_cluster():
    own = np.append(np.arange(100) // 50, -1)
    labels, found, *_ = memberships([*range(100), 500.0], own, strays=np.array([3]))
    assert labels[[3, 100]].tolist() == [[-1, 0], [-1, 1]]
    assert found[3].tolist() == [1, 0] and found[100, 0] >= found[100, 1] > 0


def test_neighbours_are_rows_and_the_nearest_come_first():
    *_, space, row_map = memberships([0.0, 10, 10, 1, 3, 0], [0, 1, 1, 0, 0, 0])
    assert nearest_rows(space, row_map, 0).tolist() == [3, 4, 1]
