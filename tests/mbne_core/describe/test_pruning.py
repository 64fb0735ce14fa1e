import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage
from sklearn.metrics import adjusted_rand_score

from mbne_core.describe.pruning import prune
from mbne_core.geometry.partition.hierarchy import Hierarchy, Level, cut_leaves
from mbne_core.outcome import Outcome


@pytest.mark.parametrize("seed", range(20))
def test_every_cut_has_as_many_clusters_with_rows_and_the_jobs_own_is_kept(seed):
    random = np.random.default_rng(seed)
    levels = [
        Level(random.permutation(40) % k, linkage(random.random((k, 2)))[:, :2].astype(int))
        for k in (4, 5, 9, 30)
    ]
    hierarchy = Hierarchy(np.arange(40), levels, {k: random.random() for k in range(2, 12)})
    own = int(random.integers(3, 12))
    labels = cut_leaves(hierarchy, own)
    is_kept = (labels != random.integers(own)) & (random.random(40) < 0.7)

    pruned = prune(Outcome([], [], hierarchy, own, None, [], {}, []), is_kept, None)

    kept = cut_leaves(pruned.hierarchy, pruned.n_clusters)[is_kept]
    assert pruned.n_clusters < own and adjusted_rand_score(labels[is_kept], kept) == 1
    assert pruned.hierarchy.scores[pruned.n_clusters] == hierarchy.scores[own]
    for count in range(1, pruned.hierarchy.levels[-1].n_clusters + 1):
        assert set(cut_leaves(pruned.hierarchy, count)[is_kept]) == set(range(count))
