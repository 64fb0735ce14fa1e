"""How well clusters agree with known classes."""

import numpy as np

from mbne_core.numerics.arrays import Ints


def against_reference(reference: Ints, labels: Ints) -> dict[str, float]:
    """Accuracy, ARI and NMI over the rows whose class is known. An outlier is never right."""
    from scipy.optimize import linear_sum_assignment
    from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score
    from sklearn.metrics.cluster import contingency_matrix

    known = np.flatnonzero(reference >= 0)
    if not len(known):
        return {}
    classes, labels = reference[known], labels[known]
    table = contingency_matrix(classes, labels)[:, int(labels.min() < 0) :]
    return {
        "accuracy": float(table[linear_sum_assignment(table, maximize=True)].sum() / len(labels)),
        "ari": float(adjusted_rand_score(classes, labels)),
        "nmi": float(normalized_mutual_info_score(classes, labels)),
    }
