"""Runs `mbne cluster` on a service."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import httpx

from mbne_core.numerics.progress import Report
from service.cli.cluster_task import ClusterError, Outcome, Task

_OUTAGE_SECONDS = 60
_RETRY_SECONDS = 1
# Reading a large upload can take the service minutes.
_TIMEOUT = httpx.Timeout(600, connect=10)

Answer = TypeVar("Answer")


def run_remotely(task: Task, report: Report, url: str, key: str | None) -> Outcome:
    key = key and key.strip()
    if key and not (key.isascii() and key.isprintable()):
        raise ClusterError("The API key holds a character that no key can hold. Copy it again.")
    try:
        with httpx.Client(
            base_url=url if "://" in url else f"http://{url}",
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=_TIMEOUT,
        ) as client:
            return _run(client, task, report)
    except httpx.HTTPStatusError as error:
        raise ClusterError(_explain(error.response)) from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise ClusterError(
            f"No answer from the service ({error}). Check --url, and that the service is running."
        ) from None


def _run(client: httpx.Client, task: Task, report: Report) -> Outcome:
    report("uploading", 0)
    dataset = _patiently(lambda: _upload(client, task))
    task.check_kind(dataset["kind"])
    body = {"dataset_id": dataset["id"], **task.options.model_dump(exclude_unset=True)}
    job_id = _json(client.post("v1/jobs", json=body))["id"]
    path = f"v1/jobs/{job_id}"
    try:
        _await_success(client, path, report)
    except KeyboardInterrupt:
        with suppress(httpx.HTTPError):
            client.post(f"{path}/cancel", timeout=5)
        raise

    result = _json(client.get(f"{path}/result"))
    del result["job_id"], result["links"]
    segmentation = None
    if task.wants_segmentation:
        segmentation = _patiently(
            lambda: client.get(f"{path}/segmentation").raise_for_status()
        ).content
    if task.export:
        report("exporting", 1)
        _patiently(lambda: _download_export(client, path, task))
    clusters = _json(client.get(f"{path}/clusters"))["clusters"]
    home = str(client.base_url.copy_with(userinfo=b"")).rstrip("/")
    return Outcome(dataset["kind"], result, clusters, segmentation, f"{home}/#/jobs/{job_id}")


def _patiently(ask: Callable[[], Answer]) -> Answer:
    """Asks again for as long as the service is busy with others."""
    while True:
        try:
            return ask()
        except httpx.HTTPStatusError as error:
            if _problem(error.response).get("code") != "busy":
                raise
            time.sleep(float(error.response.headers["Retry-After"]))


def _download_export(client: httpx.Client, path: str, task: Task) -> None:
    with (
        task.exporting() as (file, format),
        client.stream("GET", f"{path}/export", params={"format": format}) as response,
    ):
        if not response.is_success:
            response.read()
        file.writelines(response.raise_for_status().iter_bytes())


def _upload(client: httpx.Client, task: Task) -> Any:
    reading = task.reading.model_dump(exclude_defaults=True)
    if not isinstance(task.source, Path):
        return _json(client.post("v1/datasets", params=reading, content=task.source))
    with task.source.open("rb") as file:
        return _json(client.post("v1/datasets", params=reading, content=file))


def _await_success(client: httpx.Client, path: str, report: Report) -> None:
    """A job outlasts a restart of the service, so the wait for it does too."""
    last_answer = time.monotonic()
    while True:
        try:
            job = _json(client.get(path, params={"wait": 1}, timeout=30))
        except httpx.HTTPError as error:
            refused = isinstance(error, httpx.HTTPStatusError) and error.response.is_client_error
            if refused or time.monotonic() > last_answer + _OUTAGE_SECONDS:
                raise
            time.sleep(_RETRY_SECONDS)
            continue
        last_answer = time.monotonic()
        match job["status"]:
            case "succeeded":
                return
            case "failed":
                raise ClusterError(job["error"]["detail"])
            case "cancelled":
                raise ClusterError("The job was cancelled on the service.")
        report(job["progress"]["stage"], job["progress"]["fraction"])


def _json(response: httpx.Response) -> Any:
    response.raise_for_status()
    try:
        return response.json()
    except ValueError:
        raise ClusterError(_explain(response)) from None


def _problem(response: httpx.Response) -> dict[str, Any]:
    is_problem = response.headers.get("Content-Type", "").startswith("application/problem+json")
    return dict(response.json()) if is_problem else {}


def _explain(response: httpx.Response) -> str:
    if response.status_code == httpx.codes.UNAUTHORIZED:
        return "The service wants a valid API key. Set MBNE_API_KEY, or pass --api-key."
    if problem := _problem(response):
        return str(problem["detail"])
    return (
        f"The answer (status {response.status_code}) did not come from an mbne service. "
        "Check --url, and that the service is running."
    )
