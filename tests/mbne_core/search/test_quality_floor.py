"""A floor on the quality of `auto`, so that no change lowers it unnoticed.

The chooser has seen these sets, so the scores are above those of docs/auto.md. Each floor is about
.02 under what was measured when the chooser was fitted.
"""

import numpy as np
import pytest

from benchmarks import datasets
from benchmarks.quality import corpus, drift
from benchmarks.quality.sets import labelled_sets
from mbne_core.geometry.partition.hierarchy import cut_leaves
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.numerics import threads
from mbne_core.numerics.progress import Progress
from mbne_core.options import JobOptions
from mbne_core.search import chooser
from mbne_core.search.auto import search

MOST_ROWS = 700


def mean_scores(sets):
    """With the number found, and cut at the true one."""
    scores = []
    for features, classes in sets:
        with threads.using(1):
            outcome = search(features, JobOptions(), Progress())
        hierarchy, numbers = outcome.hierarchy, (outcome.n_clusters, classes.max() + 1)
        scores.append(
            [rand_index(classes, cut_leaves(hierarchy, k)[hierarchy.leaves]) for k in numbers]
        )
    return np.mean(scores, axis=0)


@pytest.mark.slow
@pytest.mark.skipif(not (datasets.FOLDER / "suite").exists(), reason="MBNE_DATASETS has no suite")
@pytest.mark.parametrize(
    ("family", "found", "given"),
    [("numeric", 0.495, 0.555), ("shapes", 0.85, 0.885), ("mixed", 0.47, 0.5)],
)
@pytest.mark.long
def test_the_small_sets_of_the_suite_score_above_their_floor(family, found, given):
    rows = datasets.records("suite/index.csv")
    small = {row["name"] for row in rows if int(row["rows"]) <= MOST_ROWS}
    sets = [each for each in labelled_sets() if each.family == family and each.name in small]

    scores = mean_scores(map(corpus.prepared, sets))

    assert len(sets) >= 9
    assert scores[0] > found and scores[1] > given, scores


@pytest.mark.slow
def test_generated_sets_that_the_chooser_has_not_seen_score_above_their_floor():
    kinds = ("blobs", "flanks", "answers", "replicates", "few")
    tasks = [corpus.Task("generated", x, f"clusters {1000 + n}") for x in kinds for n in range(5)]

    scores = mean_scores(map(corpus.data_of, tasks))

    assert scores[0] > 0.77 and scores[1] > 0.77, scores


@pytest.mark.slow
def test_the_descriptors_are_those_that_the_chooser_was_fitted_on():
    fitted, means = chooser.fitted(), drift.descriptor_means()

    assert set(means) == set(fitted.names)
    assert means == pytest.approx(fitted.fitted_on["descriptor_means"], rel=0.02, abs=0.02), (
        "The descriptors have changed. Run `make chooser`."
    )
