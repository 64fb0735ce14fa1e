import numpy as np
import pytest
from scipy import stats

from mbne_core.mbn.layers.draws import NOT_DRAWN, draw, draw_centroids, draw_features
from mbne_core.numerics.randomness import derive, random_word

KEY = derive("draws")


def test_random_words_are_those_of_splitmix64():
    words = [random_word(np.uint64(0), counter) for counter in range(2)]
    assert words == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


@pytest.mark.parametrize(("n_items", "n_drawn"), [(1, 1), (7, 7), (101, 50), (60_000, 3)])
def test_turns_and_centroids_are_the_same_draw_without_replacement(n_items, n_drawn):
    turns = draw(n_items, n_drawn, 37, KEY).table()[:, :37]
    assert ((turns != NOT_DRAWN).sum(axis=0) == n_drawn).all()
    centroids = draw_centroids(n_items, n_drawn, 37, KEY)
    assert (np.take_along_axis(turns.T, centroids, axis=1) == np.arange(n_drawn)).all()


def test_every_item_is_as_likely_in_every_turn():
    centroids = draw_centroids(10, 4, 4000, KEY)
    for turn in centroids.T:
        assert stats.chisquare(np.bincount(turn)).pvalue > 0.001


def test_a_clustering_draws_the_same_whatever_their_number_but_not_whatever_the_key():
    few = draw_centroids(50, 9, 5, KEY)
    assert np.array_equal(few, draw_centroids(50, 9, 40, KEY)[:5])
    assert not np.array_equal(few, draw_centroids(50, 9, 5, derive("other")))


@pytest.mark.parametrize(("fraction", "n_seen"), [(0.001, 1), (0.3, 6), (1, 20)])
def test_a_clustering_sees_its_share_of_the_features_and_at_least_one(fraction, n_seen):
    assert (draw_features(20, fraction, 21, KEY).sum(axis=0) == n_seen).all()
