"""Spaces and partitions without a job, so that a test knows the labels it judges."""

import numpy as np

from mbne_core.data import Data
from mbne_core.encode import prepare
from mbne_core.geometry.building import make_space
from mbne_core.io import from_python
from mbne_core.options import JobOptions


def space_of(data, **options):
    """As a published method sees the data: no column is scaled."""
    options = JobOptions(method="fmbn-e", **options)
    data = data if isinstance(data, Data) else from_python(data)
    return make_space(prepare(data, options), options)


def by_point(space, row_labels):
    labels = np.empty(len(space), np.int32)
    labels[space.point_of_row] = row_labels
    return labels
