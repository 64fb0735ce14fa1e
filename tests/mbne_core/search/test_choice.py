"""Which candidate and which count are taken, from scores that are set by hand."""

import numpy as np
import pytest

from mbne_core.search.descriptors import agreement
from mbne_core.search.voting import choose, standings, vote

ROWS = np.arange(240)
HALVES, QUARTERS, FIFTHS, SIXTHS = ROWS % 2, ROWS // 60, ROWS // 48, ROWS // 40


def chosen(partitions, scores):
    labels, scores = np.array(partitions, np.int16), np.array(scores)
    shared = np.empty((len(labels),) * 2, np.float32)
    agreement.count_shared(agreement.pair_bits(labels), 0, len(shared), shared)
    choices = choose(scores, scores, labels.max(axis=1) + 1, shared)
    return choices, standings(choices, shared), labels


def test_the_vote_mends_what_each_candidate_has_wrong_by_itself():
    flawed = [np.where(own == ROWS % 20, (QUARTERS + 1) % 4, QUARTERS) for own in range(3)]
    flawed[1] = 3 - flawed[1]
    choices, _, labels = chosen(flawed, [0.8, 0.8, 0.8])
    voted = vote(choices[4], labels)
    assert len(set(zip(voted, QUARTERS, strict=True))) == len(set(voted)) == 4


def test_in_doubt_counts_that_agree_beat_a_lone_one_that_scores_a_little_higher():
    _, standing, _ = chosen([HALVES, QUARTERS, FIFTHS, SIXTHS], [0.43, 0.4, 0.4, 0.4])
    assert min(standing, key=standing.get) == 2


def test_a_clear_count_wins_though_no_other_agrees_with_it():
    _, standing, _ = chosen([HALVES, QUARTERS, FIFTHS, SIXTHS], [0.95, 0.85, 0.85, 0.85])
    assert max(standing, key=standing.get) == 2


@pytest.mark.parametrize("score", [0.2, 0.9, 1.1])
def test_an_only_count_stands_as_it_scores(score):
    assert chosen([QUARTERS], [score])[1] == {4: pytest.approx(score, abs=1e-3)}


def test_counts_that_all_score_below_zero_keep_their_order():
    _, standing, _ = chosen([QUARTERS, FIFTHS], [-0.1, -0.4])
    assert standing[4] > standing[5]
