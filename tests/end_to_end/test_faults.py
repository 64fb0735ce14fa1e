"""SIGKILL for each part in turn, while jobs flow. `make test-faults` runs it at full length."""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil

from tests import samples
from tests.harness import wait_until
from tests.samples import expect, upload

PARTS = {
    "compute": lambda service: [
        child for lane in service.find("worker.lane small") for child in lane.children()
    ],
    "worker": lambda service: service.find("worker.lane small"),
    "API": lambda service: service.find("service.server"),
    "store": lambda service: service.find("server.sock"),
}
JOBS_PER_ROUND = 10
OPTIONS = {"n_clusters": 4, "method": "mbn-so", "n_models": 10, "n_clusterings": 200}


def insist(client, method, path, **arguments):
    """As a patient client would: try again while the API or the store is away."""

    def answer():
        with suppress(httpx.TransportError):
            response = client.request(method, path, **arguments)
            return None if response.status_code == 503 else response

    return wait_until(answer, f"an answer to {method} {path}")


def cluster(client, dataset_id, seed, name):
    """Returns the job, once it has ended, and its labels."""
    body = {"dataset_id": dataset_id, "seed": seed, **OPTIONS}
    accepted = insist(client, "POST", "/v1/jobs", json=body, headers={"Idempotency-Key": name})
    path = expect(accepted, 202)["links"]["self"]

    def ended():
        job = expect(insist(client, "GET", path, params={"wait": 10}), 200)
        return job["finished_at"] and job

    job = wait_until(ended, f"{path} to end")
    assert job["status"] == "succeeded", job
    return job, expect(insist(client, "GET", f"{path}/labels"), 200)["labels"]


def kill(service, part):
    def kill_one():
        with suppress(psutil.NoSuchProcess):
            for process in PARTS[part](service):
                process.kill()
                return True
        return False

    wait_until(kill_one, f"a {part} process to kill")


def test_every_accepted_job_ends_with_the_labels_of_an_undisturbed_run(start_service, request):
    rounds = [[part] for part in PARTS]
    if request.config.getoption("--long"):
        chance = random.Random(0)
        rounds = 3 * rounds + [chance.sample(list(PARTS), chance.randint(2, 4)) for _ in range(8)]
    service = start_service(lease_seconds=4, readers=1)
    client = service.client
    dataset_id = upload(client, samples.noise())
    seeds = range(JOBS_PER_ROUND)
    undisturbed = [cluster(client, dataset_id, seed, f"calm {seed}")[1] for seed in seeds]
    assert len(set(map(tuple, undisturbed))) > 1

    n_retried = 0
    for number, parts in enumerate(rounds):
        with ThreadPoolExecutor(JOBS_PER_ROUND) as pool:
            runs = [pool.submit(cluster, client, dataset_id, s, f"{number} {s}") for s in seeds]

            def is_time(runs=runs):
                running = insist(client, "GET", "/v1/jobs?status=running").json()["items"]
                return running or all(run.done() for run in runs)

            wait_until(is_time, "a job to run")
            for part in parts:
                kill(service, part)
        assert [run.result()[1] for run in runs] == undisturbed
        n_retried += sum(run.result()[0]["attempts"] > 1 for run in runs)

    jobs = insist(client, "GET", "/v1/jobs?limit=1000").json()["items"]
    assert [job["status"] for job in jobs] == ["succeeded"] * JOBS_PER_ROUND * (len(rounds) + 1)
    n_kills = sum(map(len, rounds))
    print(f"{JOBS_PER_ROUND * len(rounds)} jobs, {n_kills} kills, {n_retried} jobs retried")
