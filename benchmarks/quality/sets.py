"""The labelled sets, each read as the service would read it."""

import csv
import io
import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyarrow as pa
from pyarrow import parquet
from scipy import sparse

from benchmarks import datasets
from mbne_core.data import Data
from mbne_core.io import read
from mbne_core.numerics.arrays import Ints, Matrix
from mbne_core.numerics.randomness import generator
from mbne_core.options import DatasetOptions

FAMILIES = ("numeric", "shapes", "graphs", "mixed", "texts", "cells")
"""Of the suite. The groups `paper`, `tables` and `more` are the sets outside it."""
RELATED = re.compile(
    "mfeat|office|sib200|citeseer|cellbench|phalanx|cora|heart|warp|pbmc|chameleon|sipu_a|graves_ring"
    "|coil|yale|sipu_s|^s1$|usps|mnist|reuters|landuse|scene"
)
ALIASES = {"s1": "sipu_s", "usps": "mnist", "landuse": "scene"}


def kin_of(name: str) -> str:
    """Views and translations of the same things share this, and so a fold."""
    found = RELATED.search(name)
    return ALIASES.get(found[0], found[0]) if found else name


@dataclass(frozen=True)
class Labelled:
    family: str
    name: str

    @property
    def options(self) -> DatasetOptions:
        return DatasetOptions(kind="graph" if self._is_graph else None)

    def upload(self, kept: Ints | None = None) -> bytes:
        """The file, without its classes. kept: some of a table's rows."""
        if self._is_graph:
            return datasets.locate(f"{self._folder}/{self.name}.csv").read_bytes()
        if self.family in ("mixed", "texts"):
            rows, out = self._records(), io.StringIO()
            rows = rows if kept is None else [rows[place] for place in kept]
            names = [name for name in rows[0] if name != "label"]
            csv.writer(out).writerows([names, *([row[name] for name in names] for row in rows)])
            return out.getvalue().encode()
        matrix = self.table()[0]
        return packed(matrix if kept is None else matrix[kept])

    def with_idle_columns(self) -> bytes:
        """Numbers get three random categories and a random flag; mixed columns two numbers."""
        random, out = generator(self.name, "idle"), io.BytesIO()
        if self.family == "mixed":
            header, *lines = csv.reader(io.StringIO(self.upload().decode(), newline=""))
            rows = [[*line, f"{random.normal():.4f}", f"{random.random():.4f}"] for line in lines]
            csv.writer(text := io.StringIO()).writerows([[*header, "extra_a", "extra_b"], *rows])
            return text.getvalue().encode()
        matrix = self.table()[0]
        columns = {f"x{place}": column for place, column in enumerate(matrix.T.astype(float))}
        words = np.array(["north", "south", "east", "west", "centre", "coast"])
        columns |= {f"kind{n}": words[random.integers(0, n, len(matrix))] for n in (3, 4, 6)}
        parquet.write_table(pa.table(columns | {"flag": random.random(len(matrix)) < 0.5}), out)
        return out.getvalue()

    def table(self) -> tuple[Matrix, Ints]:
        return datasets.table(self.name, self._folder)

    def classes(self, row_ids: list[str] | None) -> Ints:
        """In the order of the rows, or of a graph's `row_ids`."""
        if self._is_graph:
            rows = datasets.records(f"{self._folder}/{self.name}_labels.csv")
            known = dict(tuple(row.values()) for row in rows)
            return datasets.numbered([known[node] for node in row_ids or []])
        if self.family in ("mixed", "texts"):
            return datasets.numbered([row["label"] for row in self._records()])
        return datasets.numbered(self.table()[1])

    def data(self) -> Data:
        return read(self.upload(), self.options)

    def _records(self) -> list[dict[str, str]]:
        """A row that holds nothing but its class is left out, as the reader would skip it."""
        rows = datasets.records(f"{self._folder}/{self.name}.csv")
        return [row for row in rows if sum(bool(cell.strip()) for cell in row.values()) > 1]

    @property
    def _is_graph(self) -> bool:
        return self._folder.endswith("graphs")

    @property
    def _folder(self) -> str:
        if self.family in FAMILIES:
            return f"suite/{self.family}"
        if self.family == "more":
            return "shapes" if (datasets.FOLDER / f"shapes/{self.name}.npz").exists() else "graphs"
        return self.family


def packed(matrix: Matrix) -> bytes:
    out = io.BytesIO()
    if sparse.issparse(matrix):
        sparse.save_npz(out, matrix, compressed=False)
    else:
        np.save(out, matrix)
    return out.getvalue()


@cache
def labelled_sets() -> list[Labelled]:
    def stems(pattern: str) -> list[str]:
        return sorted(path.stem.removesuffix("_labels") for path in datasets.FOLDER.glob(pattern))

    groups = {family: datasets.suite(family) for family in FAMILIES}
    groups |= {"paper": datasets.PAPER, "tables": stems("tables/*.npz")}
    groups["more"] = stems("shapes/*.npz") + stems("graphs/*_labels.csv")
    return [Labelled(family, name) for family, names in groups.items() for name in names]
