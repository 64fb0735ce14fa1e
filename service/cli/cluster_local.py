"""Runs `mbne cluster` in this process."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mbne_core.checks import check_job
from mbne_core.data import Data, Table, summarize
from mbne_core.describe.clustered_data import ClusteredData
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.partition import result_fields
from mbne_core.describe.profile.spreadsheets import whole_sheet
from mbne_core.guide.branches import Branch, parents_by_child, with_typed_names
from mbne_core.guide.edits import Edit, Parent
from mbne_core.guide.questions import ask
from mbne_core.guide.tree import grow_tree
from mbne_core.io import Limits, h5ad_writer, read, read_cells
from mbne_core.io.formats.images import upright
from mbne_core.io.row_export import Verdicts, export_rows
from mbne_core.io.segmentation import render
from mbne_core.io.unpacking import load
from mbne_core.model.file import save_model
from mbne_core.model.model import model_of
from mbne_core.numerics.machine import memory_limit
from mbne_core.numerics.progress import Report
from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster, edit_result
from service.cli.cluster_steering import Wishes
from service.cli.cluster_task import ClusterError, Outcome, Task
from worker.settings import Settings

_REPORTED = (
    *("row_ids", "stability", "models", "columns_used", "columns_left_out"),
    *("plan", "timings", "warnings"),
)


def run_locally(task: Task, report: Report) -> Outcome:
    settings = read_settings()
    report("reading", 0)
    data = read(task.source, task.reading)
    summary = summarize(data)
    task.check_kind(summary.kind)
    check_job(summary, task.options, settings.memory_bytes or memory_limit())
    clustering, options = cluster(data, task.options, report, settings.threads), task.options
    if task.wishes.edit:
        edit, parent = Edit(**task.wishes.edit), Parent.of(clustering, options)
        clustering = edit_result(
            clustering, clustering.partition, parent, edit, report, settings.threads
        )
        options = edit.options_after(options)
    tree = _tree(clustering, task.wishes, settings.threads)
    steering = {"parents": list(map(asdict, tree))} if tree else {}
    if limit := task.wishes.n_questions:
        steering["questions"] = _questions(clustering, options, limit, settings.threads)

    result = result_fields(clustering.findings.rows, clustering.partition)
    result |= {field: getattr(clustering, field) for field in _REPORTED}
    labels, grid, segmentation = result["labels"], clustering.grid, None
    if grid and task.wants_segmentation:
        segmentation = render(grid, labels, upright(load(task.source, Limits())))
    subject = ClusteredData.of(data, labels, clustering.profiles, clustering.columns_used, options)
    if task.export:
        report("exporting", 1)
        names = {profile.label: profile.name for profile in clustering.profiles}
        verdicts = Verdicts(labels, result["confidence"], names, parents_by_child(tree) or None)
        open_rows = partial(read_cells, task.source, task.reading)
        with task.exporting() as (file, format):
            if format == "h5ad":
                _export_cells(Path(file.name), task, data, clustering, verdicts)
            else:
                sheet = partial(whole_sheet, subject)
                export_rows(open_rows, lambda: data, verdicts, format, file, make_summary=sheet)
    if task.report_file:
        from service.cli.cluster_report import write_report

        report("reporting", 1)
        write_report(task, subject, clustering, result, settings.threads)
    if task.model_file:
        save_model(model_of(clustering, task.model_file.stem, settings.threads), task.model_file)
    clusters = list(map(asdict, clustering.profiles))
    return Outcome(summary.kind, result, clusters, segmentation, steering)


def _tree(clustering: Clustering, wishes: Wishes, n_threads: int | None) -> list[Branch]:
    if not wishes.wants_tree:
        return []
    tree = grow_tree(clustering.findings, clustering.partition, wishes.n_parents, n_threads)
    return with_typed_names(tree, clustering.profiles)


def _questions(
    clustering: Clustering, options: JobOptions, limit: int, n_threads: int | None
) -> list[dict[str, Any]]:
    parent, ids = Parent.of(clustering, options), clustering.row_ids
    rows = ask(clustering, parent, clustering.partition.typicality, limit, n_threads)
    return [{"row": row, "id": ids[row] if ids else None} for row in rows.tolist()]


def _export_cells(
    path: Path, task: Task, data: Data, clustering: Clustering, verdicts: Verdicts
) -> None:
    if h5ad_writer.copy_h5ad(path, task.source):
        h5ad_writer.add_verdicts(path, verdicts, is_transposed=bool(task.reading.transpose))
    elif isinstance(data, Table) and clustering.findings.sample.facts.has_counts:
        h5ad_writer.write_h5ad(path, data)
        h5ad_writer.add_verdicts(path, verdicts)
    else:
        raise ClusterError(h5ad_writer.NOT_CELLS)


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        raise ClusterError(f"MBNE_{str(fault['loc'][0]).upper()}: {fault['msg']}.") from None
