"""Each layer kernel equals its twin. Values are small whole numbers: sums are exact, ties many."""

import numpy as np
import pytest
from scipy import sparse

from mbne_core.mbn.layers import bottom_dense, bottom_sparse
from mbne_core.mbn.layers.draws import draw, draw_centroids, draw_features
from mbne_core.mbn.layers.few_centroids import MAX_CENTROIDS
from mbne_core.mbn.layers.layer import Layer
from mbne_core.mbn.layers.upper import most_alike, upper_layer
from mbne_core.numerics.randomness import derive
from tests.mbne_core.mbn import reference

KEY = derive("layers")
shapes = pytest.mark.parametrize(
    ("n_rows", "n_centroids", "n_clusterings"),
    [(1, 1, 1), (5, 2, 3), (64, 32, 16), (131, 9, 300), (601, 300, 21)],
)


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def drawn(n_rows, n_centroids, n_clusterings):
    return draw(n_rows, n_centroids, n_clusterings, KEY)


@pytest.fixture
def centroids(n_rows, n_centroids, n_clusterings):
    return draw_centroids(n_rows, n_centroids, n_clusterings, KEY)


def whole_numbers(random, shape, density=1):
    return (random.integers(-2, 4, shape) * (random.random(shape) < density)).astype(np.float32)


def layer_below(random, n_rows, n_centroids, n_clusterings):
    """Neighbouring rows mostly agree. Some codes abstain, and all those of the last row."""
    places = np.arange(n_rows) * n_centroids // n_rows
    codes = (places + (random.random((n_clusterings, n_rows)) < 0.04)) % n_centroids
    codes[random.random(codes.shape) < 0.02] = -1
    codes[:, -1] = -1
    return Layer(codes.astype(np.int32), n_centroids)


@shapes
@pytest.mark.parametrize("n_features", [1, 19])
def test_dense_rows_go_to_the_nearest_centroid(random, drawn, centroids, n_rows, n_features):
    points = whole_numbers(random, (n_rows, n_features))
    seen = draw_features(n_features, 0.5, drawn.n_clusterings, KEY)
    layer = bottom_dense.among_all(points, drawn, seen)
    assert np.array_equal(layer.codes, reference.nearest(points, centroids, seen))


@shapes
def test_dense_rows_go_to_the_nearest_drawn_neighbour(random, drawn, centroids, n_rows):
    points = whole_numbers(random, (n_rows, 7))
    seen = draw_features(7, 0.5, drawn.n_clusterings, KEY)
    neighbours = random.integers(0, n_rows, (n_rows, 16), np.int32)
    layer = bottom_dense.among_neighbours(points, neighbours, drawn, seen)
    expected = reference.nearest(points, centroids, seen, reference.among(neighbours))
    assert np.array_equal(layer.codes, expected)


@shapes
@pytest.mark.parametrize("is_cosine", [False, True])
def test_sparse_rows_go_to_the_best_drawn_candidate(random, drawn, centroids, n_rows, is_cosine):
    points = whole_numbers(random, (n_rows, 45), density=0.15)
    points[-1] = 0
    seen = draw_features(45, 0.5, drawn.n_clusterings, KEY)
    candidates = random.integers(0, n_rows, (n_rows, 30), np.int32)
    candidates[np.arange(30) >= random.integers(0, 40, (n_rows, 1))] = -1
    layer = bottom_sparse.among_candidates(
        sparse.csr_array(points), candidates, drawn, seen, is_cosine
    )
    twin = reference.largest_product if is_cosine else reference.nearest
    assert np.array_equal(layer.codes, twin(points, centroids, seen, reference.among(candidates)))


@shapes
@pytest.mark.parametrize("density", [0.03, 1])
def test_nodes_go_to_the_most_similar_centroid(random, drawn, centroids, n_rows, density):
    similarity = np.abs(whole_numbers(random, (n_rows, n_rows), density))
    layer = bottom_sparse.by_similarity(sparse.csr_array(similarity), drawn)
    assert np.array_equal(layer.codes, reference.most_similar(similarity, centroids))


@shapes
@pytest.mark.parametrize("n_below", [2, 40, MAX_CENTROIDS, MAX_CENTROIDS + 1])
@pytest.mark.parametrize("by_members", [False, True])
def test_rows_go_to_the_centroid_they_agree_with_most(
    random, centroids, n_rows, n_centroids, n_clusterings, n_below, by_members
):
    below = layer_below(random, n_rows, n_below, n_clusterings)
    if by_members:  # Unused cells change nothing but the kernel that is chosen.
        below = Layer(below.codes, n_below + MAX_CENTROIDS)
    layer = upper_layer(below, n_centroids, 1, KEY)
    assert np.array_equal(layer.codes, reference.upper(below.codes, centroids))
    assert (layer.codes[:, -1] == -1).all()


def test_few_cells_are_found_among_more_strips_than_a_word_has_bits(random):
    below = layer_below(random, 4200, 200, 3)
    centroids = draw_centroids(4200, 90, 3, KEY)
    assert np.array_equal(
        upper_layer(below, 90, 1, KEY).codes, reference.upper(below.codes, centroids)
    )


@shapes
@pytest.mark.parametrize("n_below", [3, 40])
def test_masked_clusterings_count_only_the_agreements_they_see(
    random, centroids, n_rows, n_centroids, n_clusterings, n_below
):
    below = layer_below(random, n_rows, n_below, n_clusterings)
    seen = draw_features(n_clusterings, 0.5, n_clusterings, derive(KEY, "seen"))
    layer = upper_layer(below, n_centroids, 0.5, KEY)
    assert np.array_equal(layer.codes, reference.upper_masked(below.codes, centroids, seen))


@pytest.mark.parametrize("n_clusterings", [1, 37, 300])
def test_most_alike_row_has_the_most_agreements(random, n_clusterings):
    queries, rows = (layer_below(random, n_rows, 30, n_clusterings) for n_rows in (1100, 77))
    counts = reference.agreements(queries.codes, rows.codes)
    found, most = most_alike(queries, rows, 77), counts.max(axis=1)
    assert np.array_equal(found < 0, most == 0)
    assert np.array_equal(counts[np.arange(1100), found], most)


def test_layer_of_some_rows_abstains_for_row_minus_one(random):
    layer = layer_below(random, 20, 5, 18)
    expected = np.column_stack([layer.codes[:, 7], np.full(18, -1), layer.codes[:, 0]])
    assert np.array_equal(layer.of_rows(np.array([7, -1, 0])).codes, expected)
