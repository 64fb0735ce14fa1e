import numpy as np
import pytest
from scipy import sparse, stats

from mbne_core.describe.partition import RowMap
from mbne_core.describe.sampling import draw_sample
from mbne_core.describe.traits import Traits
from mbne_core.encode.usage import Usage
from mbne_core.io import from_python

LABELS = np.repeat([0, 1, 2], [60, 40, 20])


def counts():
    """Each type has 30 genes of its own, and the cells differ fourfold in depth."""
    random = np.random.default_rng(0)
    rates = np.where(np.arange(150) // 30 == LABELS[:, None], random.uniform(1, 6, 150), 0.4)
    return random.poisson(rates * random.uniform(0.5, 2, (len(LABELS), 1))).astype(np.float32)


def markers(matrix, label, n_traits, labels=LABELS):
    table = from_python(matrix)
    usage = Usage({column.name: "number" for column in table.all_columns()})
    sample = draw_sample(table, usage, RowMap.of(np.arange(len(labels))), [labels])
    return Traits(sample, labels, n_traits).features(label)


def normalised(matrix):
    totals = matrix.sum(axis=1, keepdims=True, dtype=float)
    return np.log1p(matrix / totals * np.median(totals))


@pytest.mark.parametrize("convert", [np.asarray, normalised])
def test_markers_are_ranked_by_welchs_t_on_the_logs(convert):
    logs, is_member = normalised(counts()), LABELS == 2
    t = stats.ttest_ind(logs[is_member], logs[~is_member], equal_var=False).statistic
    best = np.argsort(-t)[:20]

    found = markers(convert(counts()), 2, 20)

    assert [trait.name for trait in found] == [f"column_{gene + 1}" for gene in best]
    inside, outside = (np.expm1(logs[rows].mean(axis=0)) for rows in (is_member, ~is_member))
    assert [trait.log2_fold_change for trait in found] == pytest.approx(
        np.log2(inside / outside)[best], abs=1e-3
    )
    assert [trait.share_present for trait in found] == pytest.approx(
        (logs[is_member] > 0).mean(axis=0)[best], abs=1e-4
    )


def test_sparse_counts_give_the_markers_of_dense_ones():
    padded = np.pad(counts(), ((0, 0), (0, 1500)))
    dense, thin = (markers(matrix, 1, 25) for matrix in (padded, sparse.csr_array(padded)))
    assert [(t.name, t.share_present) for t in thin] == [(t.name, t.share_present) for t in dense]
    assert [t.strength for t in thin] == pytest.approx([t.strength for t in dense], abs=2e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("labels", [np.zeros(120, int), (np.arange(120) == 0).astype(int)])
def test_one_cluster_one_cell_and_an_empty_cell_give_finite_figures(labels):
    matrix = counts()
    matrix[5] = 0
    found = markers(matrix, labels.max(), 10, labels)
    assert found and np.isfinite([(t.strength, t.log2_fold_change) for t in found]).all()


def test_measurements_have_no_fold_change():
    matrix = np.random.default_rng(0).normal(50 + LABELS[:, None], size=(120, 150))
    assert {trait.log2_fold_change for trait in markers(matrix, 0, 10)} == {None}
