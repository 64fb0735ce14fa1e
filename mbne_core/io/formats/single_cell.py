"""AnnData's `.h5ad` and Cell Ranger's `.h5`. A row is a cell, and a sparse matrix stays sparse."""

from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from mbne_core.data.phrases import counted, listed, quoted
from mbne_core.data.summary import Role
from mbne_core.errors import InvalidDataError, UnreadableFormatError
from mbne_core.io.formats.hdf5 import Loader, is_group, open_hdf5, text_of
from mbne_core.io.formats.numpy_files import compressed_matrix
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import Cells, RawMatrix, RawTable
from mbne_core.io.unpacking import Content
from mbne_core.numerics.arrays import Array, Matrix, Sparse
from mbne_core.options import DatasetOptions, Format

_MATRICES = {"X": "var", "layers/counts": "var", "raw/X": "raw/var", "raw.X": "raw.var"}
"""Where AnnData may keep its values, the usual place first, and where their genes are named."""
_GENES = "Gene Expression"
_SYMBOLS = ("feature_name", "gene_symbols", "gene_symbol", "gene_names", "gene_name", "symbol")
"""The columns of `var` that hold the genes' symbols, where the index has only their ids."""


def sniff_hdf5(content: Content) -> Format:
    with open_hdf5(content) as file:
        if "X" in file or "obs" in file:
            return "h5ad"
        if _count_groups(file):
            return "10x"
        raise UnreadableFormatError(
            f"The upload is an HDF5 file with {listed(list(file)) or 'nothing'} in it, but neither "
            ".h5ad nor a 10x matrix. Save the matrix as .h5ad, .npy or CSV."
        )


def read_h5ad(content: Content, _: DatasetOptions, limits: Limits) -> RawMatrix:
    loader = Loader(limits)
    with open_hdf5(content) as file:
        place = next(
            (place for place in _MATRICES if place in file and _has_values(file[place])), ""
        )
        if not place:
            raise InvalidDataError("The .h5ad file has no matrix X. Set adata.X, and save again.")
        matrix = _matrix(file[place], loader, limits)
        genes = _Frame(file, _MATRICES[place], matrix.shape[1], loader)
        cells = _Frame(file, "obs", matrix.shape[0], loader)
        limits.check_cells(matrix.shape[0], len(cells.names))
        index = genes.column(genes.index)
        warnings = [] if place == "X" else [f"The file has no X, so {quoted(place)} was read."]
        return RawMatrix(
            matrix,
            names=None if index is None else [str(name) for name in index.to_pylist()],
            beside=cells.table(),
            keeps_sparse=True,
            warnings=warnings,
            labels=_symbols(genes, index),
        )


def _symbols(genes: "_Frame", index: Cells | None) -> dict[str, str]:
    name = next((name for name in genes.names if name.lower() in _SYMBOLS), None)
    if index is None or name is None or (symbols := genes.column(name)) is None:
        return {}
    pairs = zip(index.to_pylist(), symbols.to_pylist(), strict=True)
    return {str(gene): str(symbol) for gene, symbol in pairs if symbol and symbol != gene}


def read_10x(content: Content, _: DatasetOptions, limits: Limits) -> RawMatrix:
    loader, warnings = Loader(limits), []
    with open_hdf5(content) as file:
        # Before version 3, Cell Ranger wrote one group for each genome.
        group, *others = _count_groups(file)
        if others:
            warnings.append(f"Of several genomes, only {quoted(group.name[1:])} was read.")
        n_genes, n_cells = map(int, loader.load(group["shape"]))
        # Genes by cells in compressed columns are cells by genes in compressed rows.
        matrix = _sparse(group, "csr", (n_cells, n_genes), loader, limits)
        barcodes = _cells(_load_list(group["barcodes"], n_cells, loader))
        place = next(
            p for p in ("features/name", "gene_names", "features/id", "genes") if p in group
        )
        names = _cells(_load_list(group[place], n_genes, loader))
        if (types := group.get("features/feature_type")) is not None:
            kinds = np.array(_cells(_load_list(types, n_genes, loader)).to_pylist())
            if 0 < len(genes := np.flatnonzero(kinds == _GENES)) < n_genes:
                matrix, names = matrix[:, genes], names.take(genes)
                warnings.append(
                    f"Only the genes were read, and not {counted(n_genes - len(genes), 'feature')} "
                    f"of the type {listed(sorted(set(kinds.tolist()) - {_GENES}))}."
                )
    return RawMatrix(
        matrix,
        names=[str(name) for name in names.to_pylist()],
        beside=RawTable([barcodes], ["barcode"], roles={0: "id"}),
        keeps_sparse=True,
        warnings=warnings,
    )


def _count_groups(file: Any) -> list[Any]:
    return [node for node in file.values() if is_group(node) and "barcodes" in node]


def _has_values(node: Any) -> bool:
    return is_group(node) or bool(node.shape)


def _matrix(node: Any, loader: Loader, limits: Limits) -> Matrix:
    if not is_group(node):
        if node.ndim != 2:
            raise InvalidDataError(f"X has the shape {node.shape}. Save it as cells by genes.")
        limits.check_shape(*node.shape)
        return loader.load(node)
    layout = text_of(node.attrs.get("encoding-type", node.attrs.get("h5sparse_format")))
    shape = node.attrs.get("shape", node.attrs.get("h5sparse_shape"))
    if layout[:3] not in ("csr", "csc") or np.shape(shape) != (2,):
        raise InvalidDataError("X is neither an array nor a CSR or CSC matrix. Save it as one.")
    return _sparse(node, layout[:3], (int(shape[0]), int(shape[1])), loader, limits)


def _sparse(
    group: Any, layout: str, shape: tuple[int, int], loader: Loader, limits: Limits
) -> Sparse:
    limits.check_shape(*shape, is_sparse=True)
    # HDF5 clips an index that is too large for 32 bits, and so leaves it out of range.
    indices, starts = (loader.load(group[name], np.int32) for name in ("indices", "indptr"))
    matrix = compressed_matrix(layout, loader.load(group["data"]), indices, starts, shape)
    matrix = sparse.csr_array(matrix)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


class _Frame:
    """`obs` or `var`: a group of arrays, or before AnnData 0.7 one array of records."""

    def __init__(self, file: Any, place: str, n_rows: int, loader: Loader) -> None:
        self._file, self._node = file, file.get(place)
        self._n_rows, self._loader = n_rows, loader
        self._records: Array | None = None
        self.index, self.names = "", []
        if is_group(self._node):
            self.index = text_of(self._node.attrs.get("_index", "_index"))
            self.names = [text_of(name) for name in self._node.attrs.get("column-order", [])]
        elif self._node is not None:
            self._records = _load_list(self._node, n_rows, loader)
            self.index, *self.names = self._records.dtype.names or [""]

    def table(self) -> RawTable:
        """Its columns describe the clusters, and are never clustered unasked."""
        found = {name: self.column(name) for name in (self.index, *self.names)}
        names = [name for name, cells in found.items() if cells is not None]
        roles: list[Role] = ["id" if name == self.index else "ignored" for name in names]
        return RawTable(
            [found[name] for name in names],
            ["cell" if name == self.index and name.endswith("index") else name for name in names],
            roles=dict(enumerate(roles)),
        )

    def column(self, name: str) -> Cells | None:
        if self._records is not None and name:
            return self._decoded(self._records[name], self._file.get(f"uns/{name}_categories"))
        if not name or (node := self._node.get(name)) is None:
            return None
        if not is_group(node):
            return self._decoded(self._load(node), self._node.get(f"__categories/{name}"))
        if "codes" in node:
            return self._decoded(self._load(node["codes"]), node["categories"])
        if "mask" in node:
            return _cells(self._load(node["values"]), self._load(node["mask"]).astype(bool))
        return None

    def _load(self, dataset: Any) -> Array:
        return _load_list(dataset, self._n_rows, self._loader)

    def _decoded(self, values: Array, categories: Any) -> Cells | None:
        if values.ndim != 1:
            return None
        if categories is None or values.dtype.kind not in "iu":
            return _cells(values)
        words = self._loader.load(categories["values"] if is_group(categories) else categories)
        return pa.DictionaryArray.from_arrays(_cells(values, values < 0), _cells(words))


def _load_list(dataset: Any, length: int, loader: Loader) -> Array:
    if dataset.shape != (length,):
        raise InvalidDataError(
            f"{quoted(dataset.name)} has the shape {dataset.shape}, but the matrix needs "
            f"{length:,} entries there. Save the file again."
        )
    return loader.load(dataset)


def _cells(values: Array, mask: Array | None = None) -> Cells:
    if values.dtype.kind in "OS":
        return pa.array(list(map(text_of, values.tolist())), pa.string(), mask=mask)
    return pa.array(values.astype(values.dtype.newbyteorder("=")), mask=mask, from_pandas=True)
