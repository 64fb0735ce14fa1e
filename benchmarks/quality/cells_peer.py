"""The part of `cells.py` that runs in Scanpy's environment: FOLDER N_MARKERS METHOD..."""

import io
import json
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scanpy
from anndata import AnnData, read_h5ad
from scipy import sparse

PARTS = ("X", "obs", "var", "obsm", "varm", "obsp", "varp", "layers", "uns")


def parts_of(cells: AnnData) -> dict[str, Any]:
    parts = {part: getattr(cells, part) for part in PARTS}
    return parts | ({"raw": {"X": cells.raw.X, "var": cells.raw.var}} if cells.raw else {})


def uploaded(path: Path) -> dict[str, Any]:
    if ".h5ad" in path.name:
        return parts_of(read_h5ad(path))
    content = io.BytesIO(path.read_bytes())
    return {"X": sparse.load_npz(content) if content.getvalue()[:2] == b"PK" else np.load(content)}


def lost(before: Any, after: Any, place: str) -> Iterator[str]:
    """The places of `before` that `after` lacks or has changed."""
    if isinstance(before, Mapping | pd.DataFrame):
        for key in before:
            inner = f"{place}/{key}"
            yield from lost(before[key], after[key], inner) if key in after else [inner]
    elif not are_equal(before, after):
        yield place


def are_equal(before: Any, after: Any) -> bool:
    if isinstance(before, pd.Series):
        return before.equals(after) and before.index.equals(after.index)
    if sparse.issparse(before) or sparse.issparse(after):
        return not (sparse.csr_array(before) != sparse.csr_array(after)).nnz
    return np.array_equal(before, after, equal_nan=np.asarray(before).dtype.kind == "f")


def markers(cells: AnnData, count: int, method: str) -> dict[str, list[str]]:
    """As in Scanpy's tutorial. It takes no cluster of one cell."""
    cells = cells.copy()
    values = cells.X.data if sparse.issparse(cells.X) else cells.X
    if values.min() >= 0 and (values.max() > 30 or (values == values.round()).all()):
        cells.X = cells.X.astype(np.float32)
        scanpy.pp.normalize_total(cells)
        scanpy.pp.log1p(cells)
    sizes = cells.obs["cluster"].value_counts()
    groups = sizes.index[sizes > 1].tolist()
    scanpy.tl.rank_genes_groups(cells, "cluster", groups=groups, method=method, n_genes=count)
    return {group: cells.uns["rank_genes_groups"]["names"][group].tolist() for group in groups}


def main(folder: str, count: str, *methods: str) -> None:
    warnings.simplefilter("ignore")
    judged = {}
    for path in Path(folder).glob("*.export"):
        cells = read_h5ad(path)
        before = uploaded(path.with_suffix(".upload"))
        judged[path.stem] = {"lost": list(lost(before, parts_of(cells), ""))}
        judged[path.stem] |= {method: markers(cells, int(count), method) for method in methods}
    print(json.dumps(judged))


if __name__ == "__main__":
    main(*sys.argv[1:])
