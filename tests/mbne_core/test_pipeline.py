from functools import cache
from typing import get_args

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mbne_core.checks import check_job, estimate_memory
from mbne_core.data import summarize
from mbne_core.describe.prediction import predict
from mbne_core.errors import NotEnoughMemoryError
from mbne_core.geometry.partition.hierarchy import recut
from mbne_core.io import from_python
from mbne_core.options import JobOptions, Method
from mbne_core.search.explaining import NO_STRUCTURE
from tests.mbne_core.jobs import (
    MANY,
    agreement,
    assert_sound,
    blobs,
    communities,
    noise,
    run,
    word_counts,
)

pytestmark = pytest.mark.filterwarnings("error")

KINDS = {"dense": blobs, "sparse": word_counts, "graph": communities}
every_kind = pytest.mark.parametrize("kind", KINDS)
both_paths = pytest.mark.parametrize("n_rows", [150, pytest.param(MANY, marks=pytest.mark.slow)])


@cache
def solved(kind, n_rows, method="auto"):
    return run(KINDS[kind](n_rows), method=method, n_clusters=3)


@every_kind
@pytest.mark.parametrize("method", get_args(Method))
def test_every_method_finds_plain_groups(kind, method):
    result = run(KINDS[kind](), method=method, n_clusters=3, n_clusterings=200)
    assert_sound(result, 150, 3)
    assert agreement(result.labels) > 0.9
    assert (result.plan["method"], result.plan["exact"], result.warnings) == (method, True, [])


def test_no_two_methods_are_the_same():
    results = [
        run(noise(), method=method, n_clusters=4, n_models=12) for method in get_args(Method)
    ]
    assert len({result.embedding.tobytes() for result in results}) == len(results)
    assert [sum(m.selected for m in r.models) for r in results] == [3, 12, 3, 10, 12, 12, 1]


@every_kind
@pytest.mark.parametrize("method", ["auto", "mbn-so", "mbn-sd", "mbn"])
@pytest.mark.slow
def test_many_rows_are_clustered_through_landmarks(kind, method):
    result = solved(kind, MANY, method)
    assert_sound(result, MANY, 3)
    assert agreement(result.labels) > 0.9
    assert not result.plan["exact"] and result.plan["landmarks"] < MANY


def test_exact_keeps_every_row():
    result = run(blobs(MANY), n_clusters=3, exact=True, n_models=1, n_clusterings=16)
    assert (result.plan["exact"], result.plan["landmarks"]) == (True, None)
    assert agreement(result.labels) == 1


@every_kind
@both_paths
@pytest.mark.parametrize("method", ["auto", "mbn-so"])
def test_labels_do_not_depend_on_thread_count(kind, n_rows, method, request):
    if n_rows == MANY and method != "auto" and not request.config.getoption("--long"):
        pytest.skip("too long for every change; run with --long")
    # Seven clusters of three groups, so that the least difference would move a border.
    data = KINDS[kind](n_rows)
    options = {"method": method, "n_clusters": 7, "n_models": 3, "n_clusterings": 20}
    first, *others = (run(data, n_threads, **options) for n_threads in (1, 2, 3))
    for other in others:
        for name in ("labels", "embedding", "confidence", "points"):
            assert np.array_equal(getattr(first, name), getattr(other, name)), name


def test_number_of_clusters_does_not_depend_on_thread_count():
    first, second = (run(noise(300, 120), n_threads) for n_threads in (1, 3))
    assert first.plan == second.plan
    assert np.array_equal(first.labels, second.labels)


@pytest.mark.parametrize(
    ("method", "option"),
    [
        (method, option)
        for method in ("auto", "mbn-so")
        for option in [
            {"n_models": 5},
            {"n_clusterings": 33},
            {"n_selected": 1},
            {"feature_fraction": 0.8},
            {"delta_min": 0.6},
            {"delta_max": 0.5},
            {"top_centroids": 20},
            {"metric": "cosine"},
            {"scale": "standard"},
            {"pca": 3},
            {"seed": 1},
        ]
    ]
    + [("mbn", {"delta": 0.8}), ("mbn-e", {"feature_fraction": 1}), ("mbn-sd", {"n_selected": 1})],
    ids=str,
)
def test_option_changes_the_embedding_and_shows_in_the_plan(method, option):
    fixed = {"method": method, "n_clusters": 4, "scale": "none"}
    plain, changed = (run(noise(), **fixed | own) for own in ({}, option))
    assert not np.array_equal(plain.embedding, changed.embedding)
    ((name, value),) = option.items()
    if name.startswith("delta"):
        deltas = [model.delta for model in changed.models]
        lowest, highest = min(deltas), max(deltas)
        holds = {"delta_min": lowest >= value, "delta_max": highest <= value}
        assert holds.get(name, lowest == highest == value)
    elif name != "seed":
        assert plain.plan[name] != changed.plan[name] == value


@pytest.mark.parametrize("final", ["average", "kmeans"])
def test_final_cuts_the_same_embedding_differently(final):
    ward, other = (run(noise(), method="fmbn-e", n_clusters=6, final=f) for f in (None, final))
    assert np.array_equal(ward.embedding, other.embedding)
    assert not np.array_equal(ward.labels, other.labels)


def test_each_criterion_weighs_the_models_differently():
    criteria = ("vrc", "swc", "pb", "pbm")
    results = [run(noise(), method="mbn-so", n_clusters=4, criterion=name) for name in criteria]
    assert len({tuple(model.weight for model in result.models) for result in results}) == 4
    for result in results:
        assert not min(result.models, key=lambda model: model.weight).selected


@pytest.mark.parametrize("method", ["auto", "fmbn-e"])
def test_deltas_stay_in_their_range_and_larger_ones_go_deeper(method):
    models = run(noise(), method=method, n_clusters=2, delta_min=0.3, delta_max=0.8).models
    assert all(0.3 <= model.delta <= 0.8 for model in models)
    depths = [model.n_layers for model in sorted(models, key=lambda model: model.delta)]
    assert depths == sorted(depths) and depths[0] < depths[-1]


def test_option_that_the_method_does_not_use_gets_a_warning():
    (warning,) = run(blobs(), method="mbn-sd", n_clusters=3, criterion="pb").warnings
    assert warning.startswith("criterion has no effect")


@pytest.mark.parametrize(("pca", "n_kept"), [(None, 76), (0, 0), (8, 8), (500, 0)])
def test_wide_data_is_reduced_unless_told_otherwise(pca, n_kept):
    result = run(blobs(n_columns=130), n_clusters=3, pca=pca, scale="none")
    assert (result.plan["pca"], agreement(result.labels)) == (n_kept, 1)


def test_auto_sees_through_mixed_units_and_the_published_methods_do_not():
    points = np.column_stack([blobs(), 1e5 * noise(150, 1)])
    auto, published = (run(points, method=method, n_clusters=3) for method in ("auto", "fmbn-e"))
    assert agreement(auto.labels) == 1
    assert published.plan["scale"] == "none" and agreement(published.labels) < 0.5


def test_rare_far_values_of_one_column_do_not_pass_for_a_cluster():
    spikes = 1e4 * (np.arange(600) % 50 == 0) * (1 + 0.1 * noise(600, 1)[:, 0])
    groups = noise(600, 3) + (np.arange(600) % 2)[:, None]
    result = run(np.column_stack([groups, spikes]), n_clusters=2)
    assert np.bincount(result.labels).min() > 250


def test_cosine_ignores_the_length_of_a_row():
    points = blobs() * np.geomspace(1e-3, 1e3, 150)[:, None]
    assert agreement(run(points, n_clusters=3, metric="cosine", scale="none").labels) == 1


@pytest.mark.parametrize("method", ["auto", "mbn-so"])
@pytest.mark.parametrize("n_clusters", [None, 3])
def test_similarity_matrix_is_clustered(method, n_clusters):
    similarity = np.exp(-cdist(blobs(), blobs()) / 5)
    result = run(similarity, method=method, metric="precomputed", n_clusters=n_clusters)
    assert (agreement(result.labels), result.predictor) == (1, None)


@pytest.mark.parametrize(
    ("n_rows", "n_groups"),
    [(100, 2), (300, 5), (480, 12), pytest.param(MANY, 4, marks=pytest.mark.slow)],
)
def test_number_of_blobs_is_found_without_a_warning(n_rows, n_groups):
    result = run(blobs(n_rows, n_groups, n_columns=12), n_clusterings=None)
    assert (result.n_clusters, agreement(result.labels, n_groups)) == (n_groups, 1)
    assert result.warnings == []
    assert str(n_groups) in result.plan["n_clusters_reason"]


@every_kind
@pytest.mark.parametrize("method", ["auto", "fmbn-e"])
def test_number_of_groups_is_found_in_every_kind_of_data(kind, method):
    assert run(KINDS[kind](), method=method, n_clusterings=None).n_clusters == 3


@pytest.mark.parametrize("n_columns", [2, 10])
@pytest.mark.parametrize("distribution", ["random", "standard_normal"])
def test_data_without_structure_gets_a_warning(distribution, n_columns):
    points = getattr(np.random.default_rng(0), distribution)((500, n_columns))
    assert [text for text in run(points).warnings if "stability" not in text] == [NO_STRUCTURE]


@both_paths
@pytest.mark.parametrize("kind", ["dense", "sparse"])
def test_new_rows_go_to_their_group_whatever_their_batch(kind, n_rows):
    result, rows = solved(kind, n_rows), KINDS[kind](60, seed=5)
    found = predict(result.predictor, from_python(rows))
    assert np.array_equal(found.labels, result.labels[:60])
    for row in (0, 31, 59):
        alone = predict(result.predictor, from_python(rows[[row]]))
        for name in ("labels", "confidence", "embedding"):
            assert np.array_equal(getattr(alone, name)[0], getattr(found, name)[row]), name


@pytest.mark.parametrize(
    "points",
    [noise(), noise(200, 130), noise(MANY), word_counts()],
    ids=["narrow", "wide", "many", "sparse"],
)
def test_training_rows_predict_their_own_labels(points):
    result = run(points, n_clusters=8, n_models=2, n_clusterings=16)
    found = predict(result.predictor, from_python(points))
    assert np.array_equal(found.labels, result.labels)
    assert np.allclose(found.embedding, result.embedding, atol=1e-4)


def test_sparse_row_of_unseen_features_has_no_confidence():
    result = run(word_counts(), n_clusters=3, scale="none")
    found = predict(result.predictor, from_python(np.zeros((1, 400))))
    assert (found.labels[0], found.confidence[0]) == (0, 0)


@every_kind
@both_paths
def test_result_is_cut_again_into_exactly_as_many_clusters(kind, n_rows):
    result = solved(kind, n_rows)
    assert np.array_equal(recut(result.hierarchy, 3), result.labels)
    for count in (1, 2, 4, 100):
        assert set(recut(result.hierarchy, count)) == set(range(count))


@every_kind
@pytest.mark.parametrize("method", ["auto", "mbn-so"])
def test_progress_rises_through_the_timed_stages(kind, method):
    heard = []
    result = run(KINDS[kind](), 2, lambda *news: heard.append(news), method=method)
    stages, fractions = zip(*heard, strict=True)
    assert set(stages) | {"total"} == set(result.timings)
    assert list(fractions) == sorted(fractions)
    assert fractions[0] == 0 and 0.9 < fractions[-1] <= 1


def test_error_in_the_report_stops_the_job():
    def cancel(stage, fraction):
        if fraction > 0.3:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        run(blobs(), 2, cancel, n_clusters=3)


def test_job_that_cannot_fit_in_memory_is_refused_with_what_would():
    summary, exact = summarize(from_python(noise(70_000, 2))), JobOptions(exact=True)
    memory = estimate_memory(summary, JobOptions())
    check_job(summary, JobOptions(), memory)
    with pytest.raises(NotEnoughMemoryError, match=r"leave out exact=true, or send at most \d"):
        check_job(summary, exact, memory)
    with pytest.raises(NotEnoughMemoryError, match="n_clusterings=64"):
        paper = JobOptions(method="fmbn-e")
        check_job(summary, paper, estimate_memory(summary, paper) - 1)
