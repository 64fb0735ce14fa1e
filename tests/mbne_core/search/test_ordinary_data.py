"""What `auto` makes of the tables that people have, with nothing set."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from mbne_core.describe.prediction import predict
from mbne_core.encode import prepare
from mbne_core.geometry.partition.hierarchy import recut
from mbne_core.geometry.partition.quality import modularity
from mbne_core.io import from_python, read
from mbne_core.numerics.randomness import derive
from mbne_core.options import DatasetOptions, JobOptions
from mbne_core.search.explaining import NO_STRUCTURE
from mbne_core.search.views.dependence import study_columns
from tests.mbne_core.jobs import agreement, blobs, communities, run

pytestmark = pytest.mark.filterwarnings("error")


def groups_of(sizes, n_columns, apart=9, seed=0):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    points = np.random.default_rng(seed).normal(size=(len(groups), n_columns))
    return points + apart * np.eye(n_columns)[groups] * (groups > 0)[:, None], groups


def customers(seed=0):
    """Spending and a coarse count of orders, in three segments."""
    random, groups = np.random.default_rng(seed), np.arange(600) % 3
    spending = np.array([300, 2000, 7000])[groups] * np.exp(random.normal(size=600) * 0.2)
    return np.column_stack([spending, random.poisson(np.array([3, 25, 12])[groups])])


@pytest.mark.parametrize("sizes", [(1200, 50, 16), (900, 45), (400, 400, 20)])
def test_small_clusters_are_found_beside_a_large_one(sizes):
    points, groups = groups_of(sizes, 5)
    result = run(points)
    assert result.n_clusters == len(sizes)
    assert adjusted_rand_score(groups, result.labels) > 0.97


def test_a_wild_cell_is_named_and_decides_nothing():
    points = blobs(300, n_columns=3) + 50
    points[41, 1] = 7777777
    result = run(points)
    assert result.n_clusters == 3 and agreement(result.labels) > 0.97
    (warning,) = result.warnings
    assert "7777777 in row 42" in warning and "column_2" in warning


def test_a_coarse_count_does_not_cut_clusters_apart():
    result = run(customers())
    assert result.n_clusters == 3 and agreement(result.labels) > 0.85


def test_random_flags_change_no_label_and_weigh_nothing():
    flags = np.random.default_rng(5).integers(0, 2, (600, 2))
    plain, flagged = run(customers()), run(np.hstack([customers(), flags]))
    assert adjusted_rand_score(plain.labels, flagged.labels) > 0.97
    assert [use.weight > 0 for use in flagged.columns_used] == [True, True, False, False]


def test_idle_columns_leave_the_weights_of_the_others_as_they_were():
    random, groups = np.random.default_rng(0), np.arange(120) % 3
    numbers = np.eye(3)[groups] * [3, 4, 6] + random.normal(size=(120, 3))
    found = []
    for rows in (numbers, np.hstack([numbers, random.integers(0, 4, (120, 2))])):
        features = prepare(from_python(rows), JobOptions())
        found.append(
            study_columns(features.matrix, features, np.arange(rows.shape[1]), derive(0, "test"))
        )
    assert found[1].is_idle.tolist() == [False] * 3 + [True] * 2
    assert found[1].dependence[:3] == pytest.approx(found[0].dependence)


def test_repeated_rows_count_as_often_as_they_occur():
    random, groups = np.random.default_rng(0), np.arange(600) % 3
    answers = np.repeat(np.eye(3), 2, axis=1)[groups] != (random.random((600, 6)) < 0.07)
    assert agreement(run(answers.astype(float), n_clusters=3).labels) > 0.8


def test_a_weight_counts_as_that_many_rows():
    # Without weights, the one far row is a stray; with them, it is half of the data.
    points, weights = np.vstack([blobs(60, 2, 2), [[6, 40]]]), np.append(np.ones(60), 60)
    text = "a,b,w\n" + "\n".join(f"{a},{b},{w}" for (a, b), w in zip(points, weights, strict=True))
    labels = run(read(text.encode(), DatasetOptions()), weight_column="w", n_clusters=3).labels
    assert agreement(labels[:60], 2) == 1 and labels[60] not in labels[:60]


@pytest.mark.parametrize("seed", range(2))
def test_one_skewed_blob_gets_the_warning_of_no_structure(seed):
    points = np.exp(np.random.default_rng(seed).normal(size=(500, 3)) * 0.8)
    assert NO_STRUCTURE in run(points).warnings


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("times", [1, 12])
def test_a_handful_of_points_falls_into_its_plain_groups_however_often_each_comes(count, times):
    points, groups = groups_of([4] * count, 3, apart=30)
    labels = run(np.repeat(points, times, axis=0)).labels
    assert adjusted_rand_score(np.repeat(groups, times), labels) == 1


def test_a_count_between_the_fixed_ones_is_found():
    assert run(blobs(950, 19, 20)).n_clusters == 19


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ({"min_clusters": 2, "max_clusters": 9}, {5}),
        ({"max_clusters": 4}, {2, 3, 4}),
        ({"min_clusters": 11}, set(range(11, 51))),
        ({"max_clusters": 1}, {1}),
    ],
    ids=str,
)
@pytest.mark.parametrize("method", ["auto", "fmbn-e"])
def test_the_count_stays_within_its_bounds(method, bounds, expected):
    assert run(blobs(300, 5), method=method, **bounds).n_clusters in expected


def test_a_recut_is_the_job_that_is_told_the_number():
    points = blobs(300, 5)
    free = run(points)
    assert max(free.hierarchy.scores, key=free.hierarchy.scores.get) == free.n_clusters == 5
    for count in (3, 8):
        told = run(points, n_clusters=count)
        assert adjusted_rand_score(recut(free.hierarchy, count), told.labels) == 1


def test_the_plan_says_what_won_and_how_close_the_next_was():
    plan = run(blobs() * [1, 10, 100, 1, 10, 100]).plan
    assert all(" " in plan[name] for name in ("view", "choice")) and plan["source"]
    assert "voted on every row" in plan["choice"] and "3 scored best" in plan["n_clusters_reason"]


def test_the_communities_of_highest_modularity_are_a_level():
    graph = communities(300)
    result = run(graph, n_clusters=7)
    levels = [recut(result.hierarchy, count) for count in result.hierarchy.scores]
    best = max(modularity(graph.adjacency, labels) for labels in levels)
    assert best >= modularity(graph.adjacency, np.arange(300) % 3) - 1e-6


@pytest.mark.slow
def test_rows_beyond_the_sample_follow_their_nearest_and_a_small_cluster_is_kept():
    points, groups = groups_of((70_000, 45_000, 15_000, 80), 8, apart=14)
    result = run(points.astype(np.float32), 2)
    assert result.n_clusters == 4 and adjusted_rand_score(groups, result.labels) > 0.999
    assert len(set(result.labels[-80:])) == 1 and result.findings.spaces[0].nearest_only
    again = predict(result.predictor, from_python(points[::40].astype(np.float32)))
    assert np.array_equal(again.labels, result.labels[::40])


def test_rows_that_lie_on_curves_get_deep_networks():
    random, turns = np.random.default_rng(0), np.linspace(0, 6.2, 50)[:, None] * np.arange(1, 4)
    waves = np.hstack([np.cos(turns), np.sin(turns)])
    points = np.vstack([(waves @ random.normal(size=(6, 30))) for _ in range(8)])
    result = run(points, n_clusters=8)
    assert adjusted_rand_score(np.arange(400) // 50, result.labels) > 0.97
    assert min(model.delta for model in result.models) > 0.85
    assert max(model.delta for model in run(blobs(400, 8, 30)).models) < 0.8
