"""Runs `mbne cluster` on a service."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mbne_client import Client, MbneError, Result, ServiceError, UnreachableError
from mbne_core.numerics.progress import Report
from service.cli.cluster_steering import Wishes
from service.cli.cluster_task import ClusterError, Outcome, Task


@contextmanager
def connected(url: str, key: str | None) -> Iterator[Client]:
    """A client whose errors are those of the command line, and name its flags."""
    try:
        with Client(url, key) as client:
            yield client
    except UnreachableError as error:
        raise ClusterError(f"{error} Check --url, and that the service is running.") from None
    except MbneError as error:
        message = str(error)
        if isinstance(error, ServiceError) and error.code == "unauthorized":
            message = "The service wants a valid API key. Set MBNE_API_KEY, or pass --api-key."
        raise ClusterError(message) from None


def run_remotely(task: Task, report: Report, url: str, key: str | None) -> Outcome:
    with connected(url, key) as client:
        report("uploading", 0)
        dataset = client.upload(task.source, **task.reading.model_dump(exclude_defaults=True))
        task.check_kind(kind := dataset.fields["kind"])
        options = task.options.model_dump(exclude_unset=True)
        result = client.cluster(dataset, progress=report, **options)
        if task.wishes.edit:
            result = result.refine(**task.wishes.edit, progress=report)
        steering = _steering(result, task.wishes)

        fields = dict(result.fields)
        del fields["job_id"], fields["links"]
        segmentation = io.BytesIO()
        if task.wants_segmentation:
            result.download("segmentation", segmentation)
        if task.export:
            report("exporting", 1)
            result.export(task.export, parents=len(steering.get("parents", [])) or None)
        if task.report_file:
            report("reporting", 1)
            result.download("report", task.report_file)
        model_id = None
        if task.model_file:
            model = result.save_model(task.model_file.stem.encode(errors="replace").decode()[:200])
            model.download(task.model_file)
            model_id = model.id
        picture = segmentation.getvalue() or None
        return Outcome(kind, fields, result.clusters, picture, steering, result.page, model_id)


def _steering(result: Result, wishes: Wishes) -> dict[str, list[dict[str, Any]]]:
    steering = {}
    if wishes.wants_tree:
        steering["parents"] = result.get("tree", parents=wishes.n_parents)["parents"]
    if wishes.n_questions:
        items = result.get("questions", limit=wishes.n_questions)["items"]
        steering["questions"] = [{"row": item["row"], "id": item["id"]} for item in items]
    return steering
