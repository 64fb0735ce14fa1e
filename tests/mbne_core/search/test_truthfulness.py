"""What a result says of itself is true of its labels, at every level."""

import re

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from mbne_core.describe.prediction import predict
from mbne_core.io import from_python
from tests.mbne_core.jobs import blobs, noise, run


def two_stories(n_rows=600):
    """The categories tell of two groups, and the numbers of five others."""
    random = np.random.default_rng(0)
    kinds, segments = random.integers(0, 2, n_rows), random.integers(0, 5, n_rows)
    numbers = 12 * np.eye(5)[segments] @ random.normal(size=(5, 4)) + random.normal(
        size=(n_rows, 4)
    )
    frame = pd.DataFrame(numbers, columns=["wine", "meat", "fish", "gold"])
    for name in ("school", "home", "job", "car", "pet"):
        frame[name] = np.where((kinds == 0) != (random.random(n_rows) < 0.03), "left", "right")
    return frame.assign(luck=random.choice(["red", "green", "blue"], n_rows)), kinds, segments


@pytest.fixture(scope="module")
def told():
    frame, kinds, segments = two_stories()
    return frame, kinds, segments, run(from_python(frame))


def report_at(result, n_clusters):
    return result.findings.accounts.report(n_clusters, result.partition_at(n_clusters).warnings)


def test_each_level_is_weighed_and_named_by_the_columns_that_made_it(told):
    _, kinds, segments, result = told
    for n_clusters, groups in [(2, kinds), (10, 5 * kinds + segments)]:
        partition = result.partition_at(n_clusters)
        weights = {use.name: use.weight for use in report_at(result, n_clusters)["columns_used"]}
        leading = {profile.features[0].column for profile in partition.profiles}
        assert adjusted_rand_score(groups, result.findings.rows.labels(partition.labels)) > 0.9
        assert weights["job"] > 0.5
        assert (weights["wine"] > 0.5) == (n_clusters == 10)
        assert leading.isdisjoint(["wine", "meat", "fish", "gold"]) == (n_clusters == 2)


def test_a_column_of_weight_0_has_no_say_at_any_level(told):
    frame, _, _, result = told
    other = from_python(frame.assign(luck=np.roll(frame["luck"], 1)))
    assert run(other).hierarchy.scores == result.hierarchy.scores
    for n_clusters in result.hierarchy.scores:
        used, partition = (
            report_at(result, n_clusters)["columns_used"],
            result.partition_at(n_clusters),
        )
        assert [use.name for use in used if use.weight == 0] == ["luck"]
        again = predict(result.predictor_of(partition), other)
        assert np.array_equal(again.labels, result.findings.rows.labels(partition.labels))


def test_prediction_ignores_a_change_in_a_column_that_the_level_does_not_rest_on(told):
    frame, _, _, result = told
    partition = result.partition_at(2)
    other = from_python(frame.assign(wine=np.roll(frame["wine"], 1)))
    again = predict(result.predictor_of(partition), other)
    assert np.mean(again.labels == result.findings.rows.labels(partition.labels)) > 0.98


def test_the_plan_names_only_the_scores_of_the_levels(told):
    result = told[-1]
    sentences = " ".join(value for value in result.plan.values() if isinstance(value, str))
    best, second = sorted(result.hierarchy.scores.values())[:-3:-1]
    assert list(map(float, re.findall(r"\d\.\d\d", sentences))) == pytest.approx(
        [best, second], abs=0.0051
    )


def test_the_plan_of_another_level_tells_of_that_level(told):
    searched, between = (report_at(told[-1], n_clusters)["plan"] for n_clusters in (7, 27))
    assert "with 7 clusters voted" in searched["choice"]
    assert searched["n_clusters_reason"].startswith("As asked")
    assert "27 clusters were not searched" in between["choice"]


@pytest.mark.parametrize("values", [["oak", "elm", "fir"], [10, 20, 30]], ids=["words", "numbers"])
def test_clusters_that_repeat_a_column_are_called_so(values):
    frame = pd.DataFrame(blobs(), columns=list("abcdef")).assign(tree=values * 50)
    result = run(from_python(frame))
    (warning,) = result.warnings
    assert 'the column "tree"' in warning and "reference_column=tree" in warning
    assert not any("tree" in warning for warning in report_at(result, 2)["warnings"])
    assert run(from_python(frame), reference_column="tree").warnings == []


def test_one_text_does_not_outvote_a_table_of_numbers():
    random, topics = np.random.default_rng(0), [["cup", "latte", "hot"], ["bun", "beef", "fries"]]
    frame = pd.DataFrame(blobs(240, 3, 12), columns=list("abcdefghijkl"))
    frame["item"] = [" ".join(random.choice(topics[row % 2], 8)) + "." for row in range(240)]
    result = run(from_python(frame), text_by="words")
    of_numbers = [use.weight for use in result.columns_used if use.name != "item"]
    assert min(of_numbers) > 0 and np.mean(of_numbers) > 0.5
    assert (
        adjusted_rand_score(
            np.arange(240) % 3, result.findings.rows.labels(result.partition_at(3).labels)
        )
        == 1
    )


def test_each_column_that_is_left_out_has_its_reason():
    frame = pd.DataFrame(blobs(), columns=list("abcdef")).assign(
        customer_id=[f"c{row}" for row in range(150)], same=1, truth=["x", "y", "z"] * 50
    )
    result = run(
        from_python(frame), exclude=["a"], column_weights={"b": 0}, reference_column="truth"
    )
    reasons = {column.name: column.reason for column in result.columns_left_out}
    words = {
        "a": "exclude",
        "b": "weight 0",
        "customer_id": "names",
        "same": "constant",
        "truth": "reference",
    }
    assert list(reasons) == list(words)
    assert all(words[name] in reason for name, reason in reasons.items())


def test_stability_is_high_for_clear_groups_and_a_low_one_is_warned_of():
    clear, vague = run(blobs(300)), run(noise(400, 8), n_clusters=7)
    assert clear.stability > 0.9 and vague.stability < 0.6
    assert f"low stability ({vague.stability:.2f})" in " ".join(vague.warnings)
