import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from mbne_core import MBNClustering
from mbne_core.guide import marks
from mbne_core.search import spaces
from tests.mbne_core.guide.edited import assert_named, edited, listed, names_of_rows
from tests.mbne_core.jobs import agreement, blobs, communities, noise, run, word_counts

SIX = np.arange(240) % 6


def of_groups(rows, n_groups=3):
    return {row: f"group {row % n_groups}" for row in rows}


@pytest.fixture(scope="module")
def six():
    return run(blobs(240, 6))


@pytest.fixture(scope="module")
def cloud():
    return run(noise(300, 2))


@pytest.mark.parametrize("make", [word_counts, communities])
def test_examples_name_the_groups_of_sparse_rows_and_of_a_graph(make):
    result = run(make(), examples=listed(of_groups(range(6))), new_clusters=False)
    assert np.mean(names_of_rows(result) == list(of_groups(range(150)).values())) > 0.97


def test_examples_can_ask_for_coarser_groups_than_were_found(six):
    examples = {row: "odd" if row % 2 else "even" for row in range(12)}
    result = edited(six, examples, new_clusters=False)
    assert names_of_rows(result).tolist() == ["even", "odd"] * 120


@pytest.mark.parametrize("axis", [0, 1])
def test_examples_choose_among_equally_good_borders(cloud, axis):
    side = np.where(noise(300, 2)[:, axis] < 0.5, "low", "high")
    result = edited(cloud, dict(enumerate(side[:30].tolist())), new_clusters=False)
    assert np.mean(names_of_rows(result) == side) > 0.85


@pytest.mark.parametrize("rows", [[0], [0, 1], [0, 6, 12, 1, 7, 13]])
def test_named_groups_do_not_swallow_the_others(six, rows):
    result = edited(six, of_groups(rows, 6))
    assert adjusted_rand_score(SIX, result.labels) == 1
    assert result.labels.tolist() == six.labels.tolist()
    assert not result.warnings


def test_a_wrong_example_costs_only_its_row_and_is_named_in_a_warning(six):
    examples = of_groups(range(24), 6) | {7: "group 4"}
    result = edited(six, examples)
    assert_named(result, examples)
    assert np.flatnonzero(result.labels != six.labels).tolist() == [7]
    (warning,) = result.warnings
    assert "contradicts 1 example " in warning
    assert 'row 7 is named "group 4" but lies among "group 1"' in warning
    assert not edited(result, {7: "group 1"}).warnings


def test_stability_is_lower_where_examples_divide_a_continuum(six, cloud):
    examples = of_groups(range(6), 6)
    assert edited(cloud, examples).stability < 0.75 < 0.9 < edited(six, examples).stability
    assert edited(cloud, of_groups(range(300))).stability == 1


def test_a_number_of_clusters_that_is_given_holds_with_examples():
    examples = of_groups(range(2), 6)
    result = run(blobs(240, 6), examples=listed(examples), n_clusters=4)
    assert result.n_clusters == 4
    assert_named(result, examples)


def test_min_cluster_size_holds_for_a_name_that_fits_only_its_example():
    examples = of_groups(range(9)) | {9: "odd one"}
    result = run(blobs(), examples=listed(examples), min_cluster_size=20)
    assert np.bincount(result.labels).min() >= 20
    assert_named(result, examples)


def test_an_example_is_no_outlier():
    points = np.vstack([blobs(), [[300] * 6, [-300] * 6]])
    result = run(points, examples=listed({0: "near", 150: "far"}), outliers=True)
    assert names_of_rows(result)[[0, 150, 151]].tolist() == ["near", "far", None]


def test_under_group_by_an_example_names_its_whole_group():
    frame = pd.DataFrame(blobs(180), columns=list("uvwxyz"))
    frame["customer"] = [f"c{row % 60}" for row in range(180)]
    result = run(frame, examples=listed({60: "first", 61: "second"}), group_by="customer")
    assert names_of_rows(result)[[0, 120, 1, 121]].tolist() == ["first"] * 2 + ["second"] * 2


def test_every_example_has_its_name_where_the_points_are_a_sample(monkeypatch):
    monkeypatch.setattr(spaces, "MOST_POINTS", 500)
    monkeypatch.setattr(marks, "MOST_WEIGHED", 100)
    first = run(blobs(4500))
    point_of_row = first.findings.rows.point_of_row
    one, other = np.flatnonzero(point_of_row == np.bincount(point_of_row).argmax())[:2].tolist()
    examples = of_groups(range(300)) | of_groups([one]) | {other: "apart"}
    result = edited(first, examples)
    assert_named(result, examples)
    assert agreement(result.labels) > 0.98


def test_steered_labels_do_not_depend_on_thread_count(cloud):
    one, many = (edited(cloud, of_groups(range(9)), n_threads=n) for n in (1, 3))
    assert one.labels.tolist() == many.labels.tolist()
    assert one.confidence.tolist() == many.confidence.tolist()


def test_the_estimator_takes_examples_asks_questions_and_ignores_y():
    points, names = blobs(240, 6), ["a", "b", *[None] * 238]
    model = MBNClustering(n_jobs=1).fit(points, y=np.arange(240) % 2, examples=names)
    asked = model.questions(4)
    assert sorted(SIX[asked]) == [2, 3, 4, 5]
    answered = model.refine(examples=of_groups(asked.tolist(), 6))
    name_of = {cluster["label"]: cluster["name"] for cluster in answered.clusters_}
    predicted = answered.predict(blobs(6, 6, seed=1))
    assert [name_of[label] for label in predicted] == [
        "a",
        "b",
        *of_groups(range(2, 6), 6).values(),
    ]
    assert sorted(c for parent in answered.tree(2) for c in parent["children"]) == list(range(6))
