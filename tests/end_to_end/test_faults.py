"""Each fault in turn, while jobs flow. `make test-faults` runs it at full length.

An API and two workers share no disk: only an S3 server, and Redis with a replica behind one name.
"""

import random
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import httpx
import psutil
import pytest
from redis import Redis

from tests import samples
from tests.harness import RedisServer, S3Server, Service, Switch, wait_until
from tests.samples import expect, expect_problem
from worker.store.objects import Bucket

OPTIONS = {"n_clusters": 4, "method": "mbn-so", "n_models": 6, "n_clusterings": 100}
# Large enough for the blob store.
DATA = samples.noise(300, 30)


class Deployment:
    def __init__(self, stack, new_folder):
        def keep(part):
            stack.callback(part.stop)
            return part

        def start(command):
            folder = new_folder(command)
            variables = self.s3.variables | {"TMPDIR": str(folder)}
            return keep(Service(folder, command, variables=variables, **settings))

        self.s3 = keep(S3Server(new_folder("s3")))
        self.primary, self.replica = (
            keep(RedisServer(new_folder("redis"), "--repl-diskless-sync-delay", 0)) for _ in "ab"
        )
        self._replicate()
        self.name = keep(Switch(self.primary.port))
        settings = {
            "redis_url": f"redis://127.0.0.1:{self.name.port}",
            "blob_url": "s3://mbne/a/prefix",
            "lease_seconds": 4,
            "readers": 1,
            "threads": 1,
        }
        self.api, self.workers = start("api"), [start("worker"), start("worker")]
        for worker in self.workers:
            worker.wait_for_lanes()
        self.client = self.api.wait_until_ready().client

    def hold_a_job(self):
        """Pause the computing while a job runs, so that a fault can't come too late for it."""
        self._held = self._computers()
        send(self._held, signal.SIGSTOP)
        is_held = insist(self.client, "GET", "/v1/jobs?status=running").json()["items"]
        if not is_held:
            self.release()
        return is_held

    def release(self):
        send(self._held, signal.SIGCONT)

    def kill_compute(self):
        send(self._computers(), signal.SIGKILL)

    def kill_worker(self):
        send(self._lanes(), signal.SIGKILL)

    def kill_api(self):
        send(self.api.find("service.server"), signal.SIGKILL)

    def kill_reader(self):
        send(self.api.find("worker.reader"), signal.SIGKILL)

    def kill_redis(self):
        self.primary.stop(signal.SIGKILL)
        self.primary.start()
        self._replicate()

    def demote_primary(self):
        """A planned failover: the old primary lives on, as a replica, with all its connections."""
        with Redis.from_url(self.primary.url) as old:
            old.execute_command("FAILOVER")
            self._swap()
            wait_until(lambda: old.info()["master_failover_state"] == "no-failover", "the failover")
        self._replicate()

    def lose_primary(self):
        self.primary.stop(signal.SIGKILL)
        self._swap()
        with Redis.from_url(self.primary.url) as new:
            new.replicaof("NO", "ONE")
        self.replica.start()
        self._replicate()

    def kill_blob_store(self):
        self.s3.stop(signal.SIGKILL)
        self.release()
        with suppress(httpx.TransportError):
            expect_problem(self.client.post("/v1/datasets", content=DATA), 503, "store_unreachable")
        self.s3.start()

    def _swap(self):
        self.primary, self.replica = self.replica, self.primary
        self.name.target = self.primary.port

    def _replicate(self):
        with Redis.from_url(self.replica.url) as replica:
            replica.replicaof("127.0.0.1", self.primary.port)
        with Redis.from_url(self.primary.url) as primary:
            wait_until(
                lambda: primary.info().get("slave0", {}).get("state") == "online", "a replica"
            )

    def _lanes(self):
        return [lane for worker in self.workers for lane in worker.find("worker.lane small")]

    def _computers(self):
        with suppress(psutil.NoSuchProcess):
            return [child for lane in self._lanes() for child in lane.children()]
        return []


def send(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


ROUNDS = [
    ["demote_primary"],
    ["lose_primary", "kill_compute"],
    ["kill_blob_store"],
    ["kill_worker", "kill_redis", "kill_reader", "kill_api"],
]


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with ExitStack() as stack:
        yield Deployment(stack, tmp_path_factory.mktemp)


def insist(client, method, path, **arguments):
    """As a patient client would: try again while the API or a store is away."""

    def answer():
        with suppress(httpx.TransportError):
            response = client.request(method, path, **arguments)
            return None if response.status_code == 503 else response

    return wait_until(answer, f"an answer to {method} {path}")


def cluster(client, seed, name):
    """Returns the job, once it has ended, and its labels."""
    accepted = insist(
        client,
        "POST",
        "/v1/cluster",
        content=DATA,
        params={"seed": seed, "wait": 0, **OPTIONS},
        headers={"Idempotency-Key": name},
    )
    assert accepted.is_success, accepted.text
    path = accepted.json()["links"]["self"]

    def ended():
        job = expect(insist(client, "GET", path, params={"wait": 10}), 200)
        return job["finished_at"] and job

    job = wait_until(ended, f"{path} to end")
    assert job["status"] == "succeeded", job
    return job, expect(insist(client, "GET", f"{path}/labels"), 200)["labels"]


@pytest.mark.parametrize("size", [0, 100, 40_000_000])
def test_s3_gives_back_an_object_of_any_size(deployment, monkeypatch, size):
    for name, value in deployment.s3.variables.items():
        monkeypatch.setenv(name, value)
    bucket, content = Bucket("s3://mbne/other", 5), memoryview(random.randbytes(size))
    bucket.write("folder/file", [content[:7], content[7:]])
    assert bytes(bucket.read("folder/file")) == bytes(content)
    assert [name for name, _ in bucket.list("folder")] == ["folder/file"]
    for _ in range(2):
        bucket.delete("folder/file")
        assert bucket.read("folder/file") is None


def test_two_workers_run_jobs_through_s3_and_deleting_empties_it(deployment):
    client, jobs = deployment.client, []
    dataset_id = samples.upload(client, DATA)
    assert len(deployment.s3.names("a/prefix")) >= 1

    def both_have_run_one():
        jobs.extend(samples.submit(client, dataset_id, **OPTIONS) for _ in range(4))
        ids = [samples.wait_for_end(client, job)["id"] for job in jobs]
        return all(any(id in worker.log() for id in ids) for worker in deployment.workers)

    wait_until(both_have_run_one, "a job on each worker")
    [labels] = {tuple(client.get(f"{job}/labels").json()["labels"]) for job in jobs}
    assert len(expect(client.post(f"{jobs[0]}/predict", content=DATA), 200)["labels"]) == len(
        labels
    )
    for path in [*jobs, f"/v1/datasets/{dataset_id}"]:
        client.delete(path)
    wait_until(lambda: not deployment.s3.names("a/prefix"), "the bucket to be empty")


@pytest.mark.long
def test_every_accepted_job_ends_with_the_labels_of_an_undisturbed_run(deployment, request):
    client, seeds, rounds = deployment.client, range(4), ROUNDS
    if request.config.getoption("--long"):
        chance, seeds = random.Random(0), range(10)
        every = [fault for faults in ROUNDS for fault in faults]
        rounds = 2 * [[fault] for fault in every] + [chance.sample(every, 3) for _ in range(5)]
    undisturbed = [cluster(client, seed, f"calm {seed}")[1] for seed in seeds]
    assert len(set(map(tuple, undisturbed))) > 1

    n_retried = 0
    for number, faults in enumerate(rounds):
        with ThreadPoolExecutor(len(seeds)) as pool:
            runs = [pool.submit(cluster, client, seed, f"{number} {seed}") for seed in seeds]
            wait_until(
                lambda runs=runs: deployment.hold_a_job() or all(run.done() for run in runs),
                "a job to run",
            )
            for fault in faults:
                getattr(deployment, fault)()
            deployment.release()
        assert [run.result()[1] for run in runs] == undisturbed, faults
        n_retried += sum(run.result()[0]["attempts"] > 1 for run in runs)

    jobs = insist(client, "GET", "/v1/jobs?limit=1000").json()["items"]
    assert [job["status"] for job in jobs] == ["succeeded"] * len(seeds) * (len(rounds) + 1)
    assert n_retried
    n_faults = sum(map(len, rounds))
    print(f"{len(seeds) * len(rounds)} jobs, {n_faults} faults, {n_retried} jobs retried")
