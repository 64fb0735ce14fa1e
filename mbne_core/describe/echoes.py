"""Finds clusters that only repeat the values of one column, as they do if it holds the answer."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from mbne_core.data.phrases import quoted
from mbne_core.describe.sampling import Sample
from mbne_core.encode.cluster_statistics import Facts
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.numerics.arrays import Ints

SAME = 0.95
"""The adjusted Rand index from which a column's values and the clusters are the same."""
MOST_NUMBERS = 200


def warn_of_echoes(sample: Sample, labels: Ints) -> list[str]:
    """labels: of the sample's rows, with -1 for outliers."""
    clustered = [facts for facts in sample.facts.groups if facts.is_clustered and facts.columns]
    if labels.max() < 1 or len({name for facts in clustered for name in facts.columns or []}) < 2:
        return []
    is_kept = labels >= 0
    for facts in clustered:
        for column, codes in _discrete_columns(facts, 2 * (int(labels.max()) + 1)):
            if rand_index(labels[is_kept], codes[is_kept]) >= SAME:
                return [
                    f"The clusters are just the values of the column {quoted(column)}. If it holds "
                    f"the answer that you want to compare with, set reference_column={column}; "
                    "else leave it out with exclude to see what the other columns hold."
                ]
    return []


def _discrete_columns(facts: Facts, most_values: int) -> Iterator[tuple[str, Ints]]:
    """A category, or numbers with few values, each with a code for every row."""
    assert facts.columns
    if facts.statistic == "share" and facts.form != "flags":
        if facts.values != facts.names:  # Else these are the words of a text.
            yield facts.columns[0], (facts.matrix @ np.arange(1, len(facts.names) + 1)).astype(int)
    elif not sparse.issparse(facts.matrix) and len(facts.columns) <= MOST_NUMBERS:
        for column, values in zip(facts.columns, facts.matrix.T, strict=True):
            if len(np.unique(values[: 4 * most_values])) <= most_values:
                different, codes = np.unique(values, return_inverse=True)
                if len(different) <= most_values:
                    yield column, codes
