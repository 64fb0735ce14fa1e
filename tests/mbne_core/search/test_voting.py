"""Which labels and which number of clusters are taken, from scores that are set by hand."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from mbne_core.search.bounds import Bounds
from mbne_core.search.chooser import Scores
from mbne_core.search.consensus import consensus
from mbne_core.search.descriptors.agreement import Pairs
from mbne_core.search.pool import Pool
from mbne_core.search.voting import vote

ROWS = np.arange(240)
HALVES, QUARTERS, FIFTHS, SIXTHS = ROWS % 2, ROWS // 60, ROWS // 48, ROWS // 40


def voted(partitions, scores):
    labels, scores = np.array(partitions, np.int16), np.array(scores)
    pairs = Pairs.draw((ROWS[:, None] + np.arange(16)) % 240)
    shared = pairs.extend_shared(np.empty((0, 0), np.float32), pairs.joined_by(labels))
    pool = Pool(labels, labels.max(axis=1) + 1, None, None, shared, {})
    return vote(pool, Scores(scores, scores, -scores), Bounds())


def standing(partitions, scores):
    return {number: level.score for number, level in voted(partitions, scores).items()}


def test_the_vote_mends_what_each_candidate_has_wrong_by_itself():
    flawed = [np.where(own == ROWS % 20, (QUARTERS + 1) % 4, QUARTERS) for own in range(3)]
    flawed[1] = 3 - flawed[1]
    assert adjusted_rand_score(QUARTERS, voted(flawed, [0.8, 0.8, 0.8])[4].labels) == 1


def test_in_doubt_numbers_that_agree_beat_a_lone_one_that_scores_a_little_higher():
    scores = standing([HALVES, QUARTERS, FIFTHS, SIXTHS], [0.43, 0.4, 0.4, 0.4])
    assert min(scores, key=scores.get) == 2


def test_a_clear_number_wins_though_no_other_agrees_with_it():
    scores = standing([HALVES, QUARTERS, FIFTHS, SIXTHS], [0.95, 0.85, 0.85, 0.85])
    assert max(scores, key=scores.get) == 2


@pytest.mark.parametrize("score", [0.2, 0.9, 1.1])
def test_an_only_number_stands_as_it_scores(score):
    assert standing([QUARTERS], [score]) == {4: pytest.approx(score, abs=1e-3)}


def test_numbers_that_all_score_below_zero_keep_their_order():
    scores = standing([QUARTERS, FIFTHS], [-0.1, -0.4])
    assert scores[4] > scores[5]


def test_the_consensus_raises_the_mean_index_and_reports_it():
    random, weights = np.random.default_rng(0), np.array([0.4, 0.3, 0.2, 0.1])
    voters = np.where(random.random((4, 240)) < 0.3, random.integers(0, 4, (4, 240)), QUARTERS)

    labels, indices = consensus(voters[0], voters.astype(np.int16), weights)

    assert indices == pytest.approx([adjusted_rand_score(labels, x) for x in voters], abs=1e-5)
    assert weights @ indices > weights @ [adjusted_rand_score(voters[0], x) for x in voters] - 1e-6
    assert adjusted_rand_score(QUARTERS, labels) >= adjusted_rand_score(QUARTERS, voters[0])


def test_the_consensus_wears_no_cluster_down_to_a_speck():
    labels, _ = consensus(QUARTERS, (ROWS // 120)[None].astype(np.int16), np.ones(1))
    assert np.bincount(labels, minlength=4).min() >= 20
