"""The same rows in any order, with the columns in any order, give the same clusters."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from mbne_core.io import from_python, read
from mbne_core.options import DatasetOptions
from tests.mbne_core.jobs import noise, run, word_counts

RANDOM = np.random.default_rng(0)


def assert_same(first, second):
    assert adjusted_rand_score(first, second) == 1


def as_upload(frame):
    return read(frame.to_csv(index=False).encode(), DatasetOptions())


def mixed(n_rows=300):
    """Vague clusters, which any change to the search would cut differently."""
    random = np.random.default_rng(1)
    trait = random.normal(size=n_rows)
    words = np.array(["parcel", "late", "refund", "broken", "friendly", "quick", "price", "size"])
    frame = pd.DataFrame({name: (trait + random.normal(size=n_rows)).round(3) for name in "abc"})
    frame.loc[::17, "a"] = np.nan
    return frame.assign(
        visits=random.poisson(np.exp(trait / 2)),
        plan=np.array(["free", "basic", "team"])[np.digitize(trait + frame["b"], [-1, 1])],
        remark=[" ".join(random.choice(words, 9)) + "." for _ in range(n_rows)],
        shop=[f"s{number}" for number in random.integers(0, 100, n_rows)],
    )


@pytest.mark.parametrize(
    "matrix",
    [
        noise(),
        noise(120, 150),
        (noise(300, 12) < 0.3).astype(float),
        word_counts()[::3],
        pytest.param(noise(7000, 4), marks=pytest.mark.slow),
    ],
    ids=["numbers", "wide", "flags", "sparse", "many rows"],
)
def test_a_shuffled_matrix_gives_the_same_clusters(matrix):
    rows, columns = (RANDOM.permutation(size) for size in matrix.shape)

    first, second = run(matrix, 2), run(matrix[rows][:, columns], 2)

    assert_same(first.labels[rows], second.labels)
    assert first.hierarchy.scores == second.hierarchy.scores


def test_another_seed_is_another_search():
    assert run(noise()).hierarchy.scores != run(noise(), seed=1).hierarchy.scores


@pytest.mark.parametrize("options", [{}, {"group_by": "shop", "exclude": ["remark"]}], ids=str)
def test_a_shuffled_table_of_mixed_columns_gives_the_same_clusters(options):
    frame = mixed()
    rows = RANDOM.permutation(len(frame))
    shuffled = frame.iloc[rows, ::-1]

    first, second = (run(as_upload(x), text_by="words", **options) for x in (frame, shuffled))

    assert_same(first.labels[rows], second.labels)
    assert first.hierarchy.scores == second.hierarchy.scores
    assert set(first.columns_used) == set(second.columns_used)


def test_shuffled_similarities_give_the_same_clusters():
    similarities, rows = np.exp(-cdist(noise(), noise())), RANDOM.permutation(200)

    first, second = (
        run(from_python(each), metric="precomputed")
        for each in (similarities, similarities[rows][:, rows])
    )

    assert_same(first.labels[rows], second.labels)


@pytest.mark.parametrize("n_rows", [200, pytest.param(7000, marks=pytest.mark.slow)])
def test_weights_give_what_repeated_rows_give(n_rows):
    frame = pd.DataFrame(noise(n_rows, 3), columns=list("abc"))
    times = np.where(frame["a"] < 0.3, 9, 1)

    weighed = run(as_upload(frame.assign(times=times)), 2, weight_column="times", n_clusters=4)
    repeated = run(as_upload(frame.loc[frame.index.repeat(times)]), 2, n_clusters=4)
    plain = run(as_upload(frame), 2, n_clusters=4)

    assert_same(weighed.labels.repeat(times), repeated.labels)
    assert adjusted_rand_score(weighed.labels, plain.labels) < 0.9
