"""From two clusters to a thousand, and the limits on their number and size."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from sklearn.metrics import adjusted_rand_score

from mbne_core.errors import InvalidOptionsError
from mbne_core.geometry.partition.hierarchy import recut
from mbne_core.search.explaining import NO_STRUCTURE
from tests.mbne_core.jobs import blobs, communities, graph_of, noise, run

pytestmark = pytest.mark.filterwarnings("error")


def many_groups(sizes, n_columns=16):
    random, groups = np.random.default_rng(0), np.repeat(np.arange(len(sizes)), sizes)
    centres = random.uniform(-10, 10, (len(sizes), n_columns))
    return centres[groups] + random.normal(size=(len(groups), n_columns)), groups


def planted(sizes, n_edges=6, leading_out=0.2):
    """Each node draws so many edges, some of them to any node."""
    random, groups = np.random.default_rng(0), np.repeat(np.arange(len(sizes)), sizes)
    sources, sizes = np.arange(len(groups)).repeat(n_edges), np.array(sizes)
    homes = groups[sources]
    targets = (np.cumsum(sizes) - sizes)[homes] + random.integers(0, sizes[homes])
    leaves = random.random(len(sources)) < leading_out
    targets[leaves] = random.integers(0, len(groups), leaves.sum())
    return graph_of(len(groups), sources, targets), groups


@pytest.mark.parametrize(
    "sizes",
    [[2, 3, 4, 5] * 55, [3] * 40, pytest.param([25] * 300, marks=pytest.mark.slow)],
    ids=["220 of two to five", "40 of three", "300 of 25"],
)
def test_each_of_many_tight_groups_is_a_cluster(sizes):
    points, groups = many_groups(sizes)
    result = run(points, 2)
    assert adjusted_rand_score(groups, result.labels) > 0.97
    assert result.warnings == []


def test_the_replicates_of_a_small_experiment_are_its_clusters():
    random, groups = np.random.default_rng(0), np.repeat(np.arange(9), [3, 4, 2] * 3)
    logs = 1.5 * random.normal(size=(9, 300))[groups] + 0.6 * random.normal(size=(27, 300))
    assert adjusted_rand_score(groups, run(random.poisson(np.exp(logs))).labels) > 0.9


def test_a_few_stray_rows_are_not_the_answer():
    random = np.random.default_rng(0)
    traits = random.normal(size=(1500, 3)) @ random.normal(size=(3, 16)) / 2
    ticks = (4 + traits + random.normal(size=traits.shape)).round().clip(1, 6)
    ticks[:6] = 1 + (random.random((6, 16)) < 0.1)
    assert np.bincount(run(ticks).labels)[1] > 100


def test_a_bound_that_binds_is_named():
    points, _ = many_groups([3] * 60)
    assert "about 60 groups" in " ".join(run(points, max_clusters=40).warnings)
    assert "max_clusters is 3, but 5" in " ".join(run(blobs(300, 5), max_clusters=3).warnings)
    assert run(blobs(300, 5), max_clusters=9).warnings == []


@pytest.mark.slow
@pytest.mark.long
def test_more_groups_than_a_result_can_have_are_named():
    result = run(many_groups([2] * 1200, 32)[0], 2)
    assert "at most 1,000 clusters, but the data falls into about 1,200" in result.warnings[0]
    assert np.bincount(result.labels).max() < 50


def test_a_graph_gives_its_communities_though_modularity_would_join_them():
    graph, groups = planted([20, 30, 60] * 60)
    result = run(graph, 2)
    assert adjusted_rand_score(groups, result.labels) > 0.95
    assert NO_STRUCTURE not in result.warnings
    assert result.confidence.mean() > 0.7 and result.stability > 0.9
    assert min(result.modularities) == 2
    assert result.modularities[result.n_clusters] == pytest.approx(result.scores["modularity"])


def test_a_graphs_communities_are_connected():
    graph, _ = planted([8, 40, 100] * 4, n_edges=1, leading_out=0.1)
    labels, degrees = run(graph).labels, np.diff(graph.adjacency.indptr)
    for label in np.unique(labels[degrees > 0]):
        members = labels == label
        assert connected_components(graph.adjacency[members][:, members])[0] == 1


def test_too_many_communities_are_joined_and_that_is_said():
    result = run(planted([30] * 50)[0], max_clusters=40)
    assert result.n_clusters == 40
    assert "the graph has 50 communities" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (noise(), {}),
        (noise(), {"n_clusters": 6}),
        (noise(), {"min_clusters": 6}),
        (noise(), {"method": "fmbn-e", "n_clusters": 6}),
        (np.vstack([blobs(180), 60 * noise(20)]), {"outliers": True}),
        (communities(201), {}),
    ],
    ids=["found", "given", "bounded", "published", "outliers", "graph"],
)
def test_no_cluster_is_under_the_least_size_at_any_level(data, options):
    result = run(data, min_cluster_size=30, **options)
    assert result.n_clusters >= options.get("n_clusters", options.get("min_clusters", 2))
    for n_clusters in range(1, result.hierarchy.levels[-1].n_clusters + 1):
        sizes = [profile.size for profile in result.partition_at(n_clusters).profiles]
        assert len(sizes) == n_clusters and min(sizes) >= 30
    with pytest.raises(InvalidOptionsError, match="min_cluster_size"):
        recut(result.hierarchy, 7)


def test_a_cluster_under_the_least_size_joins_another_and_the_rest_stay():
    points, groups = many_groups([100, 100, 100, 15])
    result = run(points, min_cluster_size=20)
    assert adjusted_rand_score(groups[:300], result.labels[:300]) == 1
    assert result.n_clusters == 3 and "min_cluster_size" in result.plan["n_clusters_reason"]


def test_a_least_size_that_the_rows_cannot_meet_is_refused():
    with pytest.raises(InvalidOptionsError, match="only 150 rows for 4 clusters"):
        run(blobs(), n_clusters=4, min_cluster_size=40)
