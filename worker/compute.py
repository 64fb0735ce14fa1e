"""The process in which a worker computes. It takes data from the store and drafts the result."""

import logging
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from redis import RedisError

from mbne_core.checks import check_job
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.following.earlier import Earlier
from mbne_core.numerics.arrays import Floats
from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster, edit_result
from worker.attempt import SAVING
from worker.kernels import prepare
from worker.logs import configure_logging
from worker.problems import BlobStoreError, BlobStoreRefusedError, ProblemError
from worker.sandboxed import Parent
from worker.settings import Settings
from worker.store import Store
from worker.store.earlier import earlier_job, earlier_model
from worker.store.keys import is_model_id
from worker.store.refinements import Refinement

# A finished computation is worth waiting for a store that restarts.
_PATIENCE_SECONDS = 60
_SAVING_SECONDS = 600
_SAVING_PAUSE_SECONDS = 0.5

logger = logging.getLogger(__name__)


def main() -> None:
    parent = Parent()
    settings = Settings()
    configure_logging("compute", settings.log_level)
    store, impatient = Store(settings, _PATIENCE_SECONDS), Store(settings)

    def run_job(
        dataset_id: str, options: dict[str, Any], lease_token: str, memory_bytes: int
    ) -> dict[str, object]:
        job_options = JobOptions(**options)
        parent.report("loading", 0)
        store.ping()
        # Before any work, and without waiting out an outage that this job may not even notice.
        with suppress(RedisError):
            impatient.blobs.check_store()
        # The API could not check the memory if no worker was up when it took the job.
        check_job(store.datasets.load_summary(dataset_id), job_options, memory_bytes)
        data = store.datasets.load_data(dataset_id)
        other = job_options.align_with
        earlier = _load_earlier(store, other, job_options.n_clusters) if other else None
        clustering = cluster(data, job_options, parent.report, settings.threads, earlier)
        n_fields = _save(store, parent, lease_token, clustering)
        return {"n_fields": n_fields, "timings": clustering.timings}

    def run_edit(text: str, lease_token: str) -> dict[str, object]:
        asked = Refinement.model_validate_json(text)
        parent.report("loading", 0)
        store.ping()
        result = store.results.open(asked.parent_id)
        before = replace(
            result.with_candidates(),
            lineage=result.load("lineage"),
            typed_names=store.results.edited_names(asked.parent_id),
        )
        partition = before.partition_at(asked.n_clusters or before.n_clusters, settings.threads)
        origin = replace(result.as_parent(asked.parent_options, partition), typed=asked.typed_names)
        after = edit_result(before, partition, origin, asked.edit, parent.report, settings.threads)
        n_fields = _save(store, parent, lease_token, after, result.maps())
        return {"n_fields": n_fields, "timings": after.timings}

    parent.serve(run_job, run_edit, idle_steps=prepare())


def _load_earlier(store: Store, name: str, n_clusters: int | None) -> Earlier:
    try:
        if is_model_id(name):
            return earlier_model(store.models.load(name))
        return earlier_job(store.results, name, n_clusters)
    except ProblemError as problem:
        if problem.code != "not_found":
            raise
        raise ProblemError(
            "not_found",
            "align_with: That job or model is gone. Name another, or leave it out.",
        ) from problem


def _save(
    store: Store,
    parent: Parent,
    lease_token: str,
    clustering: Clustering,
    maps: dict[str, Floats] | None = None,
) -> int:
    """Through an outage the result is kept and offered again, not computed again."""
    deadline = time.monotonic() + _SAVING_SECONDS
    while True:
        parent.report(SAVING, 1)
        try:
            return store.results.write_draft(lease_token, clustering, maps)
        except BlobStoreError as error:
            if isinstance(error, BlobStoreRefusedError) or time.monotonic() > deadline:
                raise
            logger.warning("the result is not saved yet", extra={"error": error.cause})
            time.sleep(_SAVING_PAUSE_SECONDS)


if __name__ == "__main__":
    main()
