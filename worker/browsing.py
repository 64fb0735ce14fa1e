"""What a reader makes of a finished job on request: other levels, the map, rows and files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson

from mbne_core.data import Table
from mbne_core.data.phrases import listed, quoted
from mbne_core.describe.partition import Partition
from mbne_core.guide.branches import Branch, parents_by_child, with_typed_names
from mbne_core.io import Limits, h5ad_writer, read_cells, views
from mbne_core.io.cell_file import CellFile
from mbne_core.io.formats.hdf5 import HDF5_MAGIC
from mbne_core.io.row_export import Verdicts, export_rows
from mbne_core.io.unpacking import load
from mbne_core.io.user_rows import UserRows, rows_of_data
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.options import JobOptions
from worker.problems import ProblemError
from worker.recent import Recent
from worker.store import Store, formats
from worker.store.stored_result import StoredResult, too_old

if TYPE_CHECKING:
    from PIL.Image import Image

    from mbne_core.describe.clustered_data import ClusteredData

_PHOTO_SIDE = 2048


class Browser:
    """Its public methods are the reader's calls. Large answers go into the file at `path`.

    Temporary files go beside that one, in a folder that the API removes even if the reader dies.
    """

    def __init__(self, store: Store, n_threads: int | None) -> None:
        self._store, self._n_threads = store, n_threads
        self._results: Recent[StoredResult] = Recent(2)
        self._partitions: Recent[Partition] = Recent(4)
        self._trees: Recent[list[Branch]] = Recent(4)
        self._cells: Recent[CellFile] = Recent(2)
        self._matches: Recent[Array] = Recent(4)
        self._selections: Recent[Ints] = Recent(8)

    @property
    def calls(self) -> list[Callable[..., object]]:
        return [
            *(self.describe_level, self.draw_map, self.draw_segmentation, self.list_rows),
            *(self.export, self.list_values, self.list_edges, self.show_photo),
            self.list_traits,
        ]

    def open(self, job_id: str) -> StoredResult:
        return self._results.get(job_id, lambda: self._store.results.open(job_id))

    def partition(self, job_id: str, n_clusters: int | None) -> Partition:
        result, results = self.open(job_id), self._store.results
        if n_clusters is None or result.is_own(n_clusters):
            return result.partition

        def make() -> Any:
            part = f"partition-{n_clusters}"
            if (partition := results.load_kept(job_id, part)) is None:
                partition = result.clustering.partition_at(n_clusters, self._n_threads)
                results.keep_level(job_id, part, partition)
            return partition

        return self._partitions.get((job_id, n_clusters), make)

    def clustered_data(
        self, job_id: str, dataset_id: str, n_clusters: int | None, options: dict[str, Any]
    ) -> "ClusteredData":
        from mbne_core.describe.clustered_data import ClusteredData

        if self._store.datasets.load_reading(dataset_id) is None:
            raise too_old()
        result, partition = self.open(job_id), self.partition(job_id, n_clusters)
        return ClusteredData.of(
            self._store.datasets.load_data(dataset_id),
            result.rows.labels(partition.labels),
            result.profiles(partition),
            result.columns_used(partition),
            JobOptions(**options),
        )

    def describe_level(self, path: str, job_id: str, n_clusters: int) -> int:
        return formats.dump(self.partition(job_id, n_clusters), Path(path))

    def list_traits(self, path: str, job_id: str, n_clusters: int | None, most: int) -> None:
        from mbne_core.describe.traits import with_traits

        result, partition = self.open(job_id), self.partition(job_id, n_clusters)
        sample = result.sample
        labels = result.rows.labels(partition.labels, sample.rows)
        _write_json(path, clusters=with_traits(sample, labels, result.profiles(partition), most))

    def draw_map(self, path: str, job_id: str, n_clusters: int | None = None) -> int:
        return formats.dump(self.points(job_id, n_clusters), Path(path))

    def points(self, job_id: str, n_clusters: int | None) -> Floats:
        results, result = self._store.results, self.open(job_id)
        part = result.map_part(n_clusters)
        # Another API may have drawn it while this request waited for a reader.
        if (points := results.load_kept(job_id, part)) is None:
            points = result.clustering.draw_map(self._n_threads, n_clusters)
            results.keep(job_id, part, points)
        return np.asarray(points)

    def draw_segmentation(
        self, path: str, job_id: str, dataset_id: str, n_clusters: int | None
    ) -> int:
        from mbne_core.io.segmentation import render

        result, source = self.open(job_id), self._store.datasets.load_source(dataset_id)
        photo = None if source is None else _photo(source)
        png = np.frombuffer(render(result.load("grid"), result.labels(n_clusters), photo), np.uint8)
        self._store.results.keep_level(job_id, f"segmentation-{n_clusters}", png)
        return formats.dump(png, Path(path))

    def list_rows(
        self,
        path: str,
        job_id: str,
        dataset_id: str,
        n_clusters: int | None,
        filters: dict[str, Any],
        start: int,
        limit: int,
    ) -> None:
        result, cells = self.open(job_id), self._cell_file(path, dataset_id)
        partition = self.partition(job_id, n_clusters)
        key = job_id, n_clusters, *filters.values()
        chosen = self._selections.get(
            key, lambda: self._select(result, partition, dataset_id, cells, **filters)
        )
        _write_json(
            path,
            **self.rows_at(path, job_id, dataset_id, partition, chosen[start : start + limit]),
            total=len(chosen),
            next_cursor=str(start + limit) if start + limit < len(chosen) else None,
        )

    def rows_at(
        self, path: str, job_id: str, dataset_id: str, partition: Partition, rows: Ints
    ) -> dict[str, object]:
        """The `columns` and the `items` of a page of rows."""
        result, cells = self.open(job_id), self._cell_file(path, dataset_id)
        ids = result.row_ids
        fields = {
            "row": rows.tolist(),
            "line": cells.lines(rows),
            "id": [ids[row] if ids else None for row in rows.tolist()],
            "label": result.rows.labels(partition.labels, rows).tolist(),
            "confidence": result.rows.confidence(partition.confidence, rows),
            "cells": cells.take(rows),
        }
        items = (
            dict(zip(fields, item, strict=True)) for item in zip(*fields.values(), strict=True)
        )
        return {"columns": cells.names, "items": list(items)}

    def tree(self, job_id: str, n_clusters: int | None, n_parents: int | None) -> list[Branch]:
        from mbne_core.guide.tree import grow_tree

        result, partition = self.open(job_id), self.partition(job_id, n_clusters)
        tree = self._trees.get(
            (job_id, n_clusters, n_parents),
            lambda: grow_tree(result.clustering.findings, partition, n_parents, self._n_threads),
        )
        return with_typed_names(tree, result.profiles(partition))

    def export(
        self,
        path: str,
        job_id: str,
        dataset_id: str,
        n_clusters: int | None,
        format: str,
        dialect: str,
        parents: int | None,
        options: dict[str, Any],
    ) -> None:
        from mbne_core.describe.profile.spreadsheets import whole_sheet

        result, partition = self.open(job_id), self.partition(job_id, n_clusters)
        verdicts = Verdicts(
            result.rows.labels(partition.labels),
            result.rows.confidence(partition.confidence),
            {profile.label: profile.name for profile in result.profiles(partition)},
            parents_by_child(self.tree(job_id, n_clusters, parents)) if parents else None,
        )
        if format == "h5ad":
            self._export_cells(Path(path), result, dataset_id, verdicts)
            return
        with Path(path).open("wb") as file:
            export_rows(
                self.user_rows(path, dataset_id),
                partial(self._store.datasets.load_data, dataset_id),
                verdicts,
                format,
                file,
                keeps_dialect=dialect == "source",
                scratch=Path(path).parent,
                make_summary=lambda: whole_sheet(
                    self.clustered_data(job_id, dataset_id, n_clusters, options)
                ),
            )

    def list_values(self, path: str, dataset_id: str, name: str) -> None:
        cells = views.parsed_column(self._store.datasets.load_data(dataset_id), name)
        if cells is None:
            file = self._cell_file(path, dataset_id)
            if name not in file.names:
                raise ProblemError(
                    "invalid_options",
                    f"There is no column {quoted(name)}. The columns are {listed(file.names)}.",
                )
            cells = file.column(name)
        _write_json(path, name=name, **views.shades(cells)._asdict())

    def list_edges(self, path: str, dataset_id: str, limit: int) -> None:
        edges, total = views.some_edges(self._store.datasets.load_data(dataset_id), limit)
        _write_json(path, edges=edges, total=total)

    def show_photo(self, path: str, dataset_id: str) -> None:
        self.photo(dataset_id, _PHOTO_SIDE).save(path, "JPEG", quality=90)

    def photo(self, dataset_id: str, longest_side: int) -> "Image":
        if (source := self._store.datasets.load_source(dataset_id)) is None:
            raise too_old()
        return _photo(source, longest_side)

    def _export_cells(
        self, path: Path, result: StoredResult, dataset_id: str, verdicts: Verdicts
    ) -> None:
        datasets = self._store.datasets
        source, reading = datasets.load_source(dataset_id), datasets.load_reading(dataset_id)
        if source is not None and reading and h5ad_writer.copy_h5ad(path, source):
            h5ad_writer.add_verdicts(path, verdicts, is_transposed=bool(reading.transpose))
            return
        data = datasets.load_data(dataset_id)
        # Earlier releases kept only the matrix and the annotations of an .h5ad file.
        if isinstance(data, Table) and source is None and data.columns:
            raise too_old()
        if not (isinstance(data, Table) and result.sample.facts.has_counts):
            raise ProblemError("not_applicable", h5ad_writer.NOT_CELLS)
        h5ad_writer.write_h5ad(path, data)
        h5ad_writer.add_verdicts(path, verdicts)

    def _select(
        self,
        result: StoredResult,
        partition: Partition,
        dataset_id: str,
        cells: CellFile,
        cluster: int | None,
        q: str | None,
        row: int | None,
    ) -> Ints:
        n_rows = len(result.rows.point_of_row)
        rows: Ints = np.arange(n_rows) if row is None else np.arange(row, min(row + 1, n_rows))
        if q:
            matches = self._matches.get((dataset_id, q), lambda: cells.find(q))
            rows = rows[matches[rows]]
        if cluster is not None:
            rows = rows[result.rows.labels(partition.labels, rows) == cluster]
            typicality = partition.typicality[result.rows.point_of_row[rows]]
            rows = rows[np.argsort(-typicality, kind="stable")]
        if q and (ids := result.row_ids):
            is_other = [ids[row].lower() != q.lower() for row in rows.tolist()]
            rows = rows[np.argsort(is_other, kind="stable")]
        return rows.astype(np.int32)

    def _cell_file(self, path: str, dataset_id: str) -> CellFile:
        return self._cells.get(dataset_id, lambda: CellFile(self.user_rows(path, dataset_id)()))

    def user_rows(self, path: str, dataset_id: str) -> Callable[[], UserRows]:
        datasets = self._store.datasets
        if (reading := datasets.load_reading(dataset_id)) is None:
            raise too_old()
        # The data shows all that the rows of an array or an HDF5 file hold.
        if (source := datasets.load_source(dataset_id)) is None or source[:4] == HDF5_MAGIC:
            return partial(rows_of_data, datasets.load_data(dataset_id))
        # The formats' readers map a file, where they would have to copy bytes.
        copy = Path(path).with_name("source")
        copy.write_bytes(source)
        return partial(read_cells, copy, reading)


def _photo(source: memoryview, longest_side: int | None = None) -> "Image":
    from mbne_core.io.formats.images import upright

    return upright(load(bytes(source), Limits()), longest_side)


def _write_json(path: str, **fields: object) -> None:
    Path(path).write_bytes(orjson.dumps(fields, option=orjson.OPT_SERIALIZE_NUMPY))
