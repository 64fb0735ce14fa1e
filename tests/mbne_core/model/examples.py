"""Small models that between them hold every record of a model file but the sentence model."""

import io
from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

from mbne_core.io import read
from mbne_core.model.file import write_model
from mbne_core.model.model import model_of
from mbne_core.options import DatasetOptions, JobOptions
from mbne_core.pipeline import cluster
from tests import samples
from tests.compatibility.record import BRIEF, uploads

_LARGEST_UPLOAD = 2**16


def as_file(model):
    write_model(model, file := io.BytesIO())
    return file.getvalue()


def fit(content, **options):
    clustering = cluster(read(content, DatasetOptions()), JobOptions(**options), n_threads=1)
    return model_of(clustering, "Example", n_threads=1)


@cache
def examples():
    """Each model, and the upload that it was made from."""
    chosen = [upload for upload in uploads() if len(upload[0]) <= _LARGEST_UPLOAD]
    chosen += [(distances(), {}), (counts(), {})]
    return [
        (fit(content, **BRIEF | options), content)
        for content, options in chosen
        if content != samples.graph()
    ]


def told_by(saved, rows):
    """All that a `SavedModel` promises to tell the same in every release, as plain values."""
    answers = saved.apply(rows)
    told = {name: getattr(saved, name) for name in ("name", "kind", "clusters", "columns")}
    told |= {name: getattr(answers, name).tolist() for name in ("labels", "confidence", "novelty")}
    return told | {"names": answers.names, "row_ids": answers.row_ids}


def distances():
    points, names = samples.blobs(12), [f"town{i}" for i in range(12)]
    rows = [[f"{value:.3f}" for value in row] for row in cdist(points, points)]
    lines = [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    return "\n".join(map(",".join, lines)).encode()


def counts():
    """Of genes in two kinds of cells."""
    random = np.random.default_rng(0)
    return samples.npy(random.poisson(random.gamma(0.3, 2, (2, 120))[np.arange(30) % 2]))
