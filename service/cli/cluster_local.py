"""Runs `mbne cluster` in this process."""

from dataclasses import asdict

import numpy as np
from pydantic import ValidationError

from mbne_core.checks import check_job
from mbne_core.data import summarize
from mbne_core.io import read
from mbne_core.io.segmentation import render
from mbne_core.numerics.machine import memory_limit
from mbne_core.numerics.progress import Report
from mbne_core.pipeline import cluster
from service.cli.cluster_task import ClusterError, Outcome, Task
from worker.settings import Settings


def run_locally(task: Task, report: Report) -> Outcome:
    settings = _settings()
    report("reading", 0)
    data = read(task.source, task.reading)
    summary = summarize(data)
    task.check_kind(summary.kind)
    check_job(summary, task.options, settings.memory_bytes or memory_limit())
    clustering = cluster(data, task.options, report, settings.threads)

    labels, grid = clustering.labels, clustering.grid
    result = {
        "n_clusters": clustering.n_clusters,
        "labels": labels,
        "row_ids": clustering.row_ids,
        "sizes": np.bincount(labels).tolist(),
        "confidence": clustering.confidence,
        "models": clustering.models,
        "plan": clustering.plan,
        "scores": clustering.scores,
        "timings": clustering.timings,
        "warnings": clustering.warnings,
    }
    segmentation = render(grid, labels) if grid and task.wants_segmentation else None
    return Outcome(summary.kind, result, list(map(asdict, clustering.profiles)), segmentation)


def _settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        raise ClusterError(f"MBNE_{str(fault['loc'][0]).upper()}: {fault['msg']}.") from None
