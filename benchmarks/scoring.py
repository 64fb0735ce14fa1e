"""Labels against the true classes."""

import hashlib

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.cache import Record
from benchmarks.datasets import numbered
from mbne_core.numerics.arrays import Ints


def fingerprint(labels: Ints) -> str:
    """Equal for equal partitions, however the clusters are numbered."""
    _, firsts, places = np.unique(labels, return_index=True, return_inverse=True)
    return hashlib.sha256(firsts[places].astype(np.int64).tobytes()).hexdigest()[:16]


def accuracy(classes: Ints, labels: Ints) -> float:
    """The share of right rows under the best one-to-one match. Noise counts as one cluster."""
    classes, labels = numbered(classes), numbered(labels)
    return float(np.mean(matching(classes, labels)[labels] == classes))


def scored(classes: Ints, labels: Ints) -> Record:
    return {"accuracy": accuracy(classes, labels), "partition": fingerprint(labels)}


def matching(classes: Ints, labels: Ints) -> Ints:
    """The class of each cluster under the best one-to-one match, or -1."""
    overlaps = np.zeros((labels.max() + 1, classes.max() + 1))
    np.add.at(overlaps, (labels, classes), 1)
    clusters, matches = linear_sum_assignment(overlaps, maximize=True)
    class_of = np.full(len(overlaps), -1)
    class_of[clusters] = matches
    return class_of
