"""An upload beside labels that a test chooses, with no clustering done."""

from functools import partial

import numpy as np

from mbne_core.describe.clustered_data import ClusteredData
from mbne_core.describe.profiles import Profile
from mbne_core.describe.rules.finding import find_rules
from mbne_core.encode import prepare
from mbne_core.io import read, read_cells
from mbne_core.options import DatasetOptions, JobOptions


def clustered(content, labels, **options):
    data, options = read(content, DatasetOptions()), JobOptions(text_by="words", **options)
    labels = np.asarray(labels)
    found, sizes = np.unique(labels[labels >= 0], return_counts=True)
    clusters = [
        Profile(label, size, [], [], f"Cluster {label}")
        for label, size in zip(found.tolist(), sizes.tolist(), strict=True)
    ]
    return ClusteredData.of(
        data, labels, clusters, prepare(data, options).columns_used(None), options
    )


def rules_of(content, labels, max_conditions=4, **options):
    open_rows = partial(read_cells, content, DatasetOptions())
    return find_rules(clustered(content, labels, **options), open_rows, max_conditions)
