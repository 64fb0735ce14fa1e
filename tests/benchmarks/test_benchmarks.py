"""What every published figure rests on, and that the scripts keep up with the code they measure."""

import pkgutil
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import benchmarks
from benchmarks.cache import Cache
from benchmarks.scoring import accuracy, fingerprint
from benchmarks.speed import generated, kernels

MODULES = [each.name for each in pkgutil.walk_packages(benchmarks.__path__, "benchmarks.")]
PEERS = ("evoc", "igraph", "jax", "matplotlib", "scanpy", "sentence_transformers", "torch", "umap")


@pytest.mark.parametrize("name", MODULES)
def test_a_benchmark_loads_and_needs_no_test(name):
    try:
        module = import_module(name)
    except ModuleNotFoundError as error:
        if error.name not in PEERS:
            raise
        pytest.skip(f"{error.name} is not installed")
    assert not re.search(r"^\s*(from|import) tests\b", Path(module.__file__).read_text(), re.M)


@pytest.mark.parametrize("name", kernels.KERNELS)
def test_a_timed_kernel_runs(name):
    work, n_operations = kernels.KERNELS[name][1]()
    work()
    assert n_operations > 10**6


def test_a_measurement_outlives_a_comment_but_no_change_to_its_code(tmp_path):
    def cache_of(source):
        (tmp_path / "code.py").write_text(source)
        return Cache("trial", [str(tmp_path / "code.py")], folder=tmp_path)

    cache_of("limit = 1").put(("iris", 0), {"ari": 0.5})

    assert cache_of("limit = (1)  # why").get("iris", 0) == {"ari": 0.5}
    assert cache_of("limit = 2").get("iris", 0) is None


def test_accuracy_gives_a_class_one_cluster_and_counts_noise_as_one():
    assert accuracy(np.array([5, 5, 5, 7, 7, 7]), np.array([0, 0, 1, -1, -1, -1])) == 5 / 6


def test_equal_partitions_have_one_fingerprint():
    first, renumbered, other = map(fingerprint, np.array([[0, 0, 1], [4, 4, 2], [0, 1, 1]]))
    assert first == renumbered != other


def test_generated_data_has_the_sizes_that_the_page_states():
    points, classes = generated.gaussians(20_000, 16)
    assert (points.shape, np.bincount(classes)[generated.SMALL_CLASS]) == ((20_000, 16), 500)
    edges, _ = generated.network(20_000)
    assert len(np.unique(edges, axis=0)) == 20_000 and (edges[:, 0] < edges[:, 1]).all()
