"""The process in which a worker computes. It takes data from the store and drafts the result."""

from typing import Any

from mbne_core.checks import check_job
from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster
from worker.kernels import prepare
from worker.logs import configure_logging
from worker.sandboxed import Parent
from worker.settings import Settings
from worker.store import Store

# A finished computation is worth waiting for a store that restarts.
_PATIENCE_SECONDS = 60


def main() -> None:
    parent = Parent()
    settings = Settings()
    configure_logging("compute", settings.log_level)
    store = Store(settings, _PATIENCE_SECONDS)

    def run_job(
        dataset_id: str, options: dict[str, Any], lease_token: str, memory_bytes: int
    ) -> dict[str, object]:
        job_options = JobOptions(**options)
        parent.report("loading", 0)
        store.ping()
        # The API could not check the memory if no worker was up when it took the job.
        check_job(store.datasets.load_summary(dataset_id), job_options, memory_bytes)
        data = store.datasets.load_data(dataset_id)
        other = job_options.align_with
        earlier = store.results.open(other).as_earlier() if other else None
        clustering = cluster(data, job_options, parent.report, settings.threads, earlier)
        parent.report("saving", 1)
        n_fields = store.results.write_draft(lease_token, clustering)
        return {"n_fields": n_fields, "timings": clustering.timings}

    parent.serve(run_job, idle_steps=prepare())


if __name__ == "__main__":
    main()
