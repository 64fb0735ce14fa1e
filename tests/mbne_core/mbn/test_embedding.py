import numpy as np
import pytest
from sklearn.decomposition import PCA

from mbne_core.mbn.embedding import embed
from mbne_core.mbn.layers.layer import Layer
from mbne_core.mbn.network import Network, layer_sizes
from mbne_core.mbn.weighing import discrepancies
from mbne_core.numerics.randomness import derive
from tests.mbne_core.mbn import reference


def networks(n_networks, n_rows=150):
    """Noisy views of five groups, on 60 landmarks. Some rows abstain, some have no landmark."""
    random, made = np.random.default_rng(0), []
    groups = np.repeat(np.arange(5), [20, 15, 12, 8, 5])
    nearest_landmarks = random.integers(-1, 60, n_rows, np.int32)
    for noise in np.linspace(0.1, 0.5, n_networks):
        codes = np.where(random.random((23, 60)) < noise, random.integers(-1, 7, (23, 60)), groups)
        made.append(Network(Layer(codes.astype(np.int32), 7), 1, np.arange(60), nearest_landmarks))
    return made


def one_hot(network):
    return reference.one_hot(
        network.top.of_rows(network.nearest_landmarks).codes, network.top.n_centroids
    )


@pytest.mark.parametrize(("n_networks", "n_components"), [(1, 4), (11, 4), (2, 20)])
def test_embedding_is_the_pca_of_the_one_hot_codes(n_networks, n_components):
    models = networks(n_networks)
    codes = np.hstack([one_hot(model) for model in models]) / np.sqrt(23 * n_networks)
    expected = PCA(n_components, svd_solver="full").fit_transform(codes)
    found = embed(models, n_components, derive("embedding"), n_steps=20)
    assert found @ found.T == pytest.approx(expected @ expected.T, abs=2e-3)


def test_components_past_the_rank_are_zero():
    codes = np.tile(np.arange(30, dtype=np.int32) % 3, (5, 1))
    found = embed([Network.starting_at(Layer(codes, 3))], 6, derive("embedding"))
    assert (found[:, :2].std(axis=0) > 0.5).all()
    assert found[:, 2:] == pytest.approx(0, abs=1e-3)


def test_discrepancies_differ_as_the_linear_mmd_from_the_ensemble_does():
    models = networks(4)
    means = [one_hot(model).mean(axis=0) for model in models]
    # Each model has columns of its own, and the ensemble is the mixture of the models.
    alone = np.array([np.kron(np.eye(4)[place], mean) for place, mean in enumerate(means)])
    mmd = np.square(alone - alone.mean(axis=0)).sum(axis=1)
    assert np.corrcoef(discrepancies(models), mmd)[0, 1] == pytest.approx(1)


def test_layers_shrink_by_delta_and_stop_above_the_top():
    assert layer_sizes(100, 0.5, 5) == [50, 25, 12, 6]
    assert layer_sizes(100, 0.5, 5, end_on_top=True) == [50, 25, 12, 6, 5]
    assert layer_sizes(100, 0.01, 5) == [5]
    assert layer_sizes(4, 0.5, 5) == []
