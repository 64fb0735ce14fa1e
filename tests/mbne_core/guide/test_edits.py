import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from mbne_core.errors import InvalidOptionsError
from mbne_core.guide.edits import Split
from mbne_core.guide.splitting import split_cluster
from mbne_core.io import from_python
from mbne_core.options import JobOptions
from mbne_core.search import spaces
from tests.mbne_core.guide.edited import assert_named, edited, names_of_rows
from tests.mbne_core.jobs import agreement, blobs, communities, graph_of, run, word_counts

TOPICS = ("card payment bank fee", "train ticket seat delay", "soup salt pepper bread")


def texts():
    random = np.random.default_rng(0)
    lines = [" ".join(random.choice(TOPICS[row % 3].split(), 7)) for row in range(150)]
    return from_python(lines)


def many():
    return blobs(4500)


@pytest.fixture(scope="module")
def six():
    return run(blobs(240, 6))


@pytest.mark.parametrize("make", [blobs, word_counts, communities, texts, many])
def test_a_split_undoes_a_merge_and_neither_moves_another_row(make, monkeypatch):
    monkeypatch.setattr(spaces, "MOST_POINTS", 500)
    options = {"n_clusters": 3} | ({"text_by": "words"} if make is texts else {})
    first = run(make(), **options)
    is_other = first.labels == 0
    merged = edited(first, options=options, merge=[[1, 2]])
    assert merged.labels.tolist() == first.labels.clip(max=1).tolist()
    split = edited(merged, split=[{"label": 1, "into": 2}])
    assert agreement(split.labels) > 0.97
    for result in (merged, split):
        assert ((result.labels == 0) == is_other).all()
        assert result.profiles[0].name == first.profiles[0].name


def test_a_split_finds_its_number_of_parts(six):
    merged = edited(six, merge=[[1, 2, 3, 4]])
    assert agreement(edited(merged, split=[{"label": 1}]).labels, 6) == 1


def test_a_label_that_a_merge_freed_is_not_given_to_another_cluster(six):
    result = edited(edited(six, merge=[[4, 5]]), split=[{"label": 0, "into": 2}])
    assert set(result.labels) == {0, 1, 2, 3, 4, 6}


def test_a_merge_outlasts_later_examples(six):
    merged = edited(six, merge=[six.labels[[0, 1]].tolist()])
    result = edited(merged, {2: "two", 3: "three"})
    assert adjusted_rand_score((np.arange(240) % 6).clip(1), result.labels) == 1


def test_examples_outlast_a_later_split(six):
    examples = dict.fromkeys([0, 6, 12, 18], "zero")
    named = edited(six, examples)
    result = edited(named, split=[{"label": named.labels[0], "into": 2}])
    assert_named(result, examples)
    assert 4 <= np.count_nonzero(names_of_rows(result) == "zero") < 40


def test_a_cluster_of_two_rows_splits_and_one_of_equal_rows_is_refused():
    points = np.vstack([blobs(), [[90] * 6, [91] * 6], [[-90] * 6] * 3])
    first = run(points, n_clusters=5, scale="none")
    pair, equal = first.labels[[150, 152]].tolist()
    assert len(set(edited(first, split=[{"label": pair}]).labels[150:152])) == 2
    with pytest.raises(InvalidOptionsError, match="1 different row"):
        edited(first, split=[{"label": equal}])


def test_nodes_without_edges_between_them_can_be_split():
    space = run(graph_of(21, [0] * 20, range(1, 21))).findings.spaces[0]
    tips, split = space.point_of_row[1:], Split(label=0, into=2)
    parts = split_cluster(space, tips, np.ones(20, int), split, JobOptions(), most=2)
    assert set(parts.labels) == {0, 1}
