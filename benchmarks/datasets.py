"""The public data sets, from the folder that MBNE_DATASETS names."""

import gzip
import json
import os
from pathlib import Path

import numpy as np
from scipy import sparse

from mbne_core.data import Data
from mbne_core.io import read
from mbne_core.numerics.arrays import Array, Ints, Matrix
from mbne_core.options import DatasetOptions

PROJECT = Path(__file__).resolve().parent.parent
FOLDER = Path(os.environ.get("MBNE_DATASETS") or PROJECT.parent / "shared" / "data")

# Each list runs from cheap to costly.
PAPER = [
    "new_thyroid", "dermatology", "umist", "coil20", "yaleb_sift", "coil100", "newsgroups", "mnist",
]  # fmt: skip
TABLES = [
    "iris", "wine", "ecoli", "orl", "wdbc", "isolet", "digits", "mouse_bladder", "segment", "usps",
]  # fmt: skip
SHAPES = ["flame", "pathbased", "spiral", "jain", "compound", "aggregation", "s1", "unbalance"]
PAPER_GRAPHS = [
    "tvshow", "politician", "government", "public_figure", "athletes", "company", "new_sites",
]  # fmt: skip
LABELLED_GRAPHS = ["football", "email_eu_core", "cora"]
PHOTOS = ["100007", "100099", "108004", "118031", "157032", "161045", "176051", "196027"]
TEXT = "newsgroups4"


def locate(*patterns: str) -> Path:
    for pattern in patterns:
        for path in FOLDER.glob(pattern):
            return path
    raise SystemExit(
        f"{FOLDER} holds no {patterns[0]}. Set MBNE_DATASETS to the folder of data sets; "
        "docs/reproduction.md says where each can be had."
    )


def numbered(classes: Array | list[str]) -> Ints:
    return np.unique(classes, return_inverse=True)[1]


def count(classes: Ints) -> int:
    return len(np.unique(classes))


def table(name: str) -> tuple[Matrix, Ints]:
    """Rows and their classes. The newsgroups come as raw counts."""
    path = locate(f"*/{name}.npz")
    if name == "newsgroups":
        classes = np.load(locate("paper/newsgroups_labels.npy"))
        return sparse.csr_array(sparse.load_npz(path)), classes
    with np.load(path) as arrays:
        return arrays["X"], arrays["y"]


def texts() -> tuple[bytes, Ints]:
    """The posts, as an upload that does not hold their topics, and the topics."""
    lines = locate(f"paper/{TEXT}.jsonl").read_bytes().splitlines()
    posts = [json.loads(line) for line in lines]
    upload = json.dumps({"texts": [post["text"] for post in posts]}).encode()
    return upload, numbered([post["topic"] for post in posts])


def graph_file(name: str) -> Path:
    return locate(f"graphs/{name}.csv", f"graphs/{name}.csv.gz")


def graph(name: str) -> Data:
    return read(graph_file(name), DatasetOptions(kind="graph"))


def edges(name: str) -> list[tuple[str, str]]:
    """Without self-loops, and not through the project's own reader."""
    return [(u, v) for u, v in _pairs(graph_file(name)) if u != v]


def communities(name: str, nodes: list[str]) -> Ints:
    known = dict(_pairs(locate(f"graphs/{name}_labels.csv")))
    return numbered([known[node] for node in nodes])


def photo_file(name: str) -> Path:
    return locate(f"photos/{name}.jpg")


def segmentations(name: str) -> Array:
    """(n_annotators, height, width)."""
    with np.load(locate(f"photos/{name}_segments.npz")) as arrays:
        return arrays["segments"]


def _pairs(path: Path) -> list[list[str]]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
        return [line.strip().split(",") for line in lines][1:]
