"""The public data sets, from the folder that MBNE_DATASETS names."""

import csv
import gzip
import json
import os
from pathlib import Path

import numpy as np
from scipy import sparse

from mbne_core.numerics.arrays import Array, Ints, Matrix

PROJECT = Path(__file__).resolve().parent.parent
FOLDER = Path(os.environ.get("MBNE_DATASETS") or PROJECT.parent / "shared" / "data")

# Each list runs from cheap to costly.
PAPER = [
    "new_thyroid", "dermatology", "umist", "coil20", "yaleb_sift", "coil100", "newsgroups", "mnist",
]  # fmt: skip
PAPER_GRAPHS = [
    "tvshow", "politician", "government", "public_figure", "athletes", "company", "new_sites",
]  # fmt: skip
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


def records(file: str) -> list[dict[str, str]]:
    """The rows of a CSV file in the folder."""
    with locate(file).open(newline="", encoding="utf-8") as lines:
        return list(csv.DictReader(lines))


def suite(family: str) -> list[str]:
    """The names of a family's sets."""
    return [row["name"] for row in records("suite/index.csv") if row["family"] == family]


def numbered(classes: Array | list[str]) -> Ints:
    return np.unique(classes, return_inverse=True)[1]


def count(classes: Ints) -> int:
    return len(np.unique(classes))


def table(name: str, folder: str = "*") -> tuple[Matrix, Ints]:
    """Rows and their classes, from a folder such as `suite/numeric`. The newsgroups are counts."""
    path = locate(f"{folder}/{name}.npz")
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


def edges(name: str) -> list[tuple[str, str]]:
    """Without self-loops, and not through the project's own reader."""
    return [(u, v) for u, v in _pairs(graph_file(name)) if u != v]


def photo_file(name: str) -> Path:
    return locate(f"photos/{name}.jpg")


def segmentations(name: str) -> Array:
    """(n_annotators, height, width)."""
    with np.load(locate(f"photos/{name}_segments.npz")) as arrays:
        return arrays["segments"]


def _pairs(path: Path) -> list[list[str]]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
        return [line.strip().split(",") for line in lines][1:]
