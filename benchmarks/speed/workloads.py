"""What is timed: each piece of work as the file that we are sent, and as its peer takes it."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score

from benchmarks import datasets
from benchmarks.cache import Record
from benchmarks.scoring import scored
from benchmarks.speed import generated, tools
from mbne_core.numerics.arrays import Ints

MILLION = 10**6


@dataclass(frozen=True)
class Input:
    upload: Path
    data: Any
    """For the peer."""
    score: Callable[[Ints], Record]
    """Of labels in the order of `data`'s rows, or of its nodes' numbers."""


@dataclass(frozen=True)
class Work:
    name: str
    load: Callable[[Path, int], Input]
    """Takes a folder for the upload, and the most rows or edges to keep."""
    peer: tools.Peer | None = None
    options: dict[str, str] = field(default_factory=dict)


def _against(classes: Ints, labels: Ints) -> Record:
    return scored(classes, labels) | {"ari": float(adjusted_rand_score(classes, labels))}


def _table(name: str, source: str, folder: Path, most: int) -> Input:
    matrix, classes = datasets.table(name, source)
    np.save(upload := folder / "upload.npy", matrix[:most])
    return Input(upload, matrix[:most], partial(_against, classes[:most]))


def _newsgroups(folder: Path, most: int) -> Input:
    content, topics = datasets.texts()
    texts = json.loads(content)["texts"][:most]
    (upload := folder / "upload.json").write_text(json.dumps({"texts": texts}))
    return Input(upload, texts, partial(_against, topics[:most]))


def _gaussians(n_rows: int, n_columns: int, _: Path, most: int) -> Input:
    upload, classes = generated.on_disk(generated.gaussians, min(n_rows, most), n_columns)

    def score(labels: Ints) -> Record:
        """`small` is the Jaccard index of the small class and the cluster that holds most of it."""
        numbers, is_small = datasets.numbered(labels), classes == generated.SMALL_CLASS
        is_found = numbers == np.bincount(numbers[is_small]).argmax()
        small = (is_small & is_found).sum() / (is_small | is_found).sum()
        return _against(classes, labels) | {"small": float(small)}

    # A private, writable mapping: Numba compiles once more for arrays that are read-only.
    return Input(upload, np.asarray(np.load(upload, mmap_mode="c")), score)


def _graph(edges: Ints, folder: Path) -> Input:
    from igraph import Graph

    edges = datasets.numbered(edges.ravel()).reshape(-1, 2)
    upload = folder / "upload.csv"
    np.savetxt(upload, edges, "%d", ",", header="source,target", comments="")
    return Input(upload, edges, lambda labels: {"modularity": Graph(edges).modularity(labels)})


def _new_sites(folder: Path, most: int) -> Input:
    return _graph(np.array(datasets.edges("new_sites")[:most], int), folder)


def _network(folder: Path, most: int) -> Input:
    path, _ = generated.on_disk(generated.network, min(MILLION, most))
    return _graph(np.load(path), folder)


def numeric() -> list[Work]:
    return [
        Work(f"numeric-{name}", partial(_table, name, "suite/numeric"), tools.UMAP_ON_TABLE)
        for name in datasets.suite("numeric")
    ]


MNIST = Work("mnist", partial(_table, "mnist", "paper"), tools.EVOC)
NEW_SITES = Work("new_sites", _new_sites, tools.LEIDEN)
NETWORK = Work("network", _network, tools.LEIDEN)
NEWSGROUPS = Work("newsgroups", _newsgroups, tools.UMAP_ON_WORDS, {"text_by": "words"})
WIDE_MILLION = Work("million", partial(_gaussians, MILLION, 64), tools.EVOC)
NARROW_MILLION = Work("narrow-million", partial(_gaussians, MILLION, 16))
TEN_MILLION = Work("ten-million", partial(_gaussians, 10 * MILLION, 16))
