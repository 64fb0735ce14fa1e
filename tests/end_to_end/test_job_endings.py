"""Jobs that do not succeed, and what becomes of the worker."""

import time

import numpy as np
import psutil
import pytest

from tests import samples
from tests.harness import is_running, wait_until
from tests.samples import expect_problem, submit, upload, wait_for_end, wait_for_start


def compute_process(service, lane):
    (worker,) = service.find("worker.lane", lane)
    (process,) = worker.children()
    return process


def is_idle(process):
    try:
        before = process.cpu_times()
        time.sleep(0.3)
        return process.cpu_times() == before
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def slow_dataset(client):
    return upload(client, samples.slow_data())


def test_a_job_whose_process_always_dies_fails_and_the_next_one_runs(service, client, slow_dataset):
    doomed = submit(client, slow_dataset, **samples.SLOW_OPTIONS)
    for attempt in (1, 2, 3):
        wait_for_start(client, doomed, attempt)
        if attempt == 3:
            behind = submit(client, slow_dataset, **samples.SLOW_OPTIONS)
        compute_process(service, "large").kill()

    job = wait_for_end(client, doomed)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 3, "crashed")
    assert "SIGKILL" in expect_problem(client.get(f"{doomed}/result"), 409, "job_failed")
    wait_for_start(client, behind)
    client.delete(behind)


def test_cancelling_frees_the_cores(service, client, slow_dataset):
    job = submit(client, slow_dataset, **samples.SLOW_OPTIONS)
    wait_for_start(client, job)
    process = compute_process(service, "large")
    client.post(f"{job}/cancel")
    wait_until(lambda: is_idle(process), "the computation to stop", seconds=30)


def test_a_computation_that_does_not_heed_a_cancel_is_killed(service, client, slow_dataset):
    job = submit(client, slow_dataset, **samples.SLOW_OPTIONS)
    wait_for_start(client, job)
    process = compute_process(service, "large")
    process.suspend()
    client.post(f"{job}/cancel")
    wait_until(lambda: not is_running(process), "the process to be killed")


@pytest.mark.long
def test_a_workers_limits_of_time_and_memory(start_service):
    service = start_service(max_job_seconds=2, memory_bytes=2 * 2**30, readers=1)
    client = service.client

    huge = upload(client, samples.npy(np.random.default_rng(0).random((200_000, 2))))
    refused = client.post("/v1/jobs", json={"dataset_id": huge, "exact": True})
    assert expect_problem(refused, 422, "not_enough_memory")

    options = samples.SLOW_OPTIONS | {"n_models": 30, "wait": 120}
    overdue = client.post("/v1/cluster", content=samples.slow_data(), params=options)
    assert "MBNE_MAX_JOB_SECONDS" in expect_problem(overdue, 422, "time_limit")
    assert [job["attempts"] for job in client.get("/v1/jobs?status=failed").json()["items"]] == [1]
