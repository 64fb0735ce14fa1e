"""Scores of a finished partition."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score
from sklearn.metrics.cluster import contingency_matrix

from mbne_core.arrays import Ints


def accuracy(classes: Ints, labels: Ints) -> float:
    """The share of rows that are right under the best one-to-one match of clusters to classes."""
    table = contingency_matrix(classes, labels)
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / len(labels))


def against_reference(reference: Ints, labels: Ints) -> dict[str, float]:
    """Accuracy, ARI and NMI over the rows whose class is known."""
    known = np.flatnonzero(reference >= 0)
    if not len(known):
        return {}
    classes, labels = reference[known], labels[known]
    return {
        "accuracy": accuracy(classes, labels),
        "ari": float(adjusted_rand_score(classes, labels)),
        "nmi": float(normalized_mutual_info_score(classes, labels)),
    }
