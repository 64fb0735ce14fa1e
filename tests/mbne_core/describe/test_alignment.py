import numpy as np
import pytest

from mbne_core.data import Data, Graph
from mbne_core.describe.alignment import Counterparts, Earlier, steadiest_level
from mbne_core.describe.partition import RowMap
from mbne_core.errors import InvalidOptionsError
from mbne_core.geometry.partition.hierarchy import Hierarchy, Level
from mbne_core.io import from_python
from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster
from tests.mbne_core.jobs import blobs, communities, run, word_counts


def aligned(first, data, n_clusters):
    names = {profile.label: f"Old {profile.label}" for profile in first.profiles}
    earlier = Earlier(
        first.predictor, first.labels, first.row_ids, names, first.partition.next_label
    )
    options = JobOptions(n_clusters=n_clusters, n_models=4, n_clusterings=48, align_with="job")
    return cluster(data if isinstance(data, Data) else from_python(data), options, None, 1, earlier)


@pytest.mark.parametrize("points", [blobs(400, 5), word_counts(300)], ids=["dense", "sparse"])
def test_labels_and_names_stay_when_a_quarter_of_the_rows_go(points):
    first = run(points, n_clusters=3 if points.shape[1] > 6 else 5)
    # Mostly from the first cluster, so that the order by size changes.
    chances = np.where(first.labels == 0, 5, 1) * np.random.default_rng(0).random(len(first.labels))
    kept = np.argsort(chances)[: 3 * len(chances) // 4]

    second = aligned(first, points[kept], first.n_clusters)

    assert np.mean(second.labels == first.labels[kept]) >= 0.98
    assert [p.name for p in second.profiles] == [f"Old {p.label}" for p in first.profiles]


def test_a_large_new_cluster_takes_no_old_label():
    points = blobs()
    first = run(points, n_clusters=3)
    newcomers = blobs(900, seed=1)[::3] + 2 * points[::3].mean(axis=0)

    second = aligned(first, np.vstack([points, newcomers]), 4)

    assert second.labels.tolist() == [*first.labels, *[3] * 300]


def test_the_label_of_a_cluster_that_went_is_never_used_again():
    points = blobs(160, 4)
    first = run(points, n_clusters=4)
    second = aligned(first, points[first.labels != 3], 3)
    assert "Old 3" in second.warnings[-1]
    assert set(aligned(second, points, 4).labels) == {0, 1, 2, 4}


def test_a_graphs_nodes_are_matched_by_name():
    graph = communities()
    first = run(graph, n_clusters=3)
    kept = np.flatnonzero((first.labels > 0) | (np.arange(150) % 2 == 0))[::-1]
    part = Graph([graph.nodes[node] for node in kept], graph.adjacency[kept][:, kept])
    assert np.array_equal(aligned(first, part, 3).labels, first.labels[kept])


def test_other_columns_are_refused():
    with pytest.raises(InvalidOptionsError, match=r"align_with.*columns"):
        aligned(run(blobs(), n_clusters=3), blobs(n_columns=4), 3)


@pytest.mark.parametrize(("score_of_two", "chosen"), [(0.65, 4), (0.95, 2)])
def test_the_earlier_number_of_clusters_stays_unless_another_is_clearly_better(
    score_of_two, chosen
):
    rows = np.arange(40)
    level = Level(rows % 4, np.array([[0, 1], [2, 3], [4, 5]]))
    hierarchy = Hierarchy(rows, [level], {2: score_of_two, 4: 0.6})
    met = Counterparts(rows, rows, rows % 4)
    assert steadiest_level(hierarchy, RowMap.of(rows), met, [2, 4]) == chosen
