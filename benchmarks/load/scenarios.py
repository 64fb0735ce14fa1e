"""What `benchmarks.load` measures. Each scenario takes a running service and yields figures."""

import http.client
import json
import random
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from statistics import median

import numpy as np
import psutil
from redis import Redis

from benchmarks import datasets
from benchmarks.load.clients import npy, small_table, submit, succeeds, upload, wait_for_start
from benchmarks.processes import RedisServer, Service
from mbne_core.io import from_python
from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster
from worker.warmup import warm_up

TINY = {"n_clusters": 3, "method": "mbn-so", "n_models": 3, "n_clusterings": 16}
"""A job that costs next to nothing, so that the service's own cost shows."""

PARTS = {
    "API": ["service.server", "worker.reader"],
    "worker": ["worker.lane", "worker.compute"],
    "store": ["server.sock"],
}
MIB = 2**20


@dataclass(frozen=True)
class Figure:
    what: str
    value: str


def round_trip(service: Service) -> Iterator[Figure]:
    seconds = [_post(service, small_table(), n_clusters=3)[0] for _ in range(11)]
    first, usual = seconds[0], median(seconds[1:])
    yield Figure("150 rows there and back, first job", f"{first:.2f} s")
    yield Figure("The same, median of the next ten", f"{usual:.2f} s")


def footprint(service: Service, n_jobs: int = 1000) -> Iterator[Figure]:
    content = small_table()

    def churn(count: int) -> None:
        for result in [_post(service, content, **TINY)[1] for _ in range(count)]:
            for link in ("self", "dataset"):
                service.client.delete(result["links"][link]).raise_for_status()

    churn(100)
    memory_before, cpu_before = _memory(service), _cpu_seconds(service)
    for _ in range(n_jobs // 100):
        churn(100)
    memory, cpu = _memory(service), _cpu_seconds(service)
    for part, before in memory_before.items():
        yield Figure(
            f"Memory of the {part}, before and after {n_jobs:,} jobs that are deleted",
            f"{before / MIB:.0f} → {memory[part] / MIB:.0f} MiB",
        )
    costs = (f"{part} {1000 * (cpu[part] - cpu_before[part]) / n_jobs:.1f} ms" for part in PARTS)
    yield Figure("CPU for one of those jobs, with its upload and deletion", ", ".join(costs))


def crowd(
    service: Service, n_polling: int = 500, n_submitting: int = 50, seconds: float = 12
) -> Iterator[Figure]:
    body = json.dumps({"dataset_id": upload(service.client, small_table()), **TINY})
    accepted = [submit(service.client, **json.loads(body))]
    deadline = time.monotonic() + seconds

    def act(is_submitter: bool) -> Counter[object]:
        answers: Counter[object] = Counter()
        # http.client, because 550 httpx clients would take the CPU from the service.
        with closing(http.client.HTTPConnection("127.0.0.1", service.port, timeout=120)) as line:
            while time.monotonic() < deadline:
                try:
                    if is_submitter:
                        line.request("POST", "/v1/jobs", body)
                    else:
                        line.request("GET", f"{random.choice(accepted[-10:])}?wait=30")
                    response = line.getresponse()
                    response.read()
                except (OSError, http.client.HTTPException) as error:
                    return answers + Counter([type(error).__name__])
                answers[response.status] += 1
                if response.status == 202:
                    accepted.append(response.headers["Location"])
                time.sleep(random.uniform(0, 0.5))
        return answers

    with ThreadPoolExecutor(n_polling + n_submitting) as pool:
        answers = sum(pool.map(act, [True] * n_submitting + [False] * n_polling), Counter())
    n_lost = sum(not succeeds(service.client, job) for job in accepted)
    yield Figure(
        f"Answers to {n_polling} clients long-polling and {n_submitting} submitting",
        ", ".join(f"{count:,} × {status}" for status, count in answers.most_common()),
    )
    yield Figure("Their jobs that were lost", f"{n_lost} of {len(accepted):,}")


def overhead(service: Service, n_pairs: int = 9) -> Iterator[Figure]:
    name, rows = _large_matrix()
    content = npy(rows)
    warm_up()
    in_python, through_http, outside = [], [], []
    for _ in range(n_pairs):
        started = time.perf_counter()
        cluster(from_python(rows), JobOptions(n_clusters=10))
        in_python.append(time.perf_counter() - started)
        stored_before = _store_bytes(service)
        seconds, result = _post(service, content, n_clusters=10)
        through_http.append(seconds)
        outside.append(seconds - result["timings"]["total"])
        stored = _store_bytes(service) - stored_before
    ratio = median(through_http) / median(in_python)
    yield Figure(
        f"{name} through HTTP, over the same in Python (medians of {n_pairs}, in turns)",
        f"{median(through_http):.2f} s / {median(in_python):.2f} s = {ratio:.2f}×",
    )
    yield Figure("Of that, upload, reading, storing and the answer", f"{median(outside):.2f} s")
    yield Figure("Its dataset and result in the store", f"{stored / MIB:.0f} MiB")


def neighbours(service: Service) -> Iterator[Figure]:
    client = service.client
    dataset_id = upload(client, npy(_large_matrix()[1]))
    job = submit(client, dataset_id=dataset_id, n_clusters=10, method="fmbn-e")
    wait_for_start(client, job)
    slowest = max(_post(service, small_table(), n_clusters=3)[0] for _ in range(5))
    assert client.get(job).json()["status"] == "running"
    yield Figure(
        "150 rows while a job of 70,000 runs (slowest of five)",
        f"{slowest:.2f} s",
    )
    (computing,) = service.find("worker.lane", "large")[0].children()
    cancelled = last_busy = time.perf_counter()
    client.post(f"{job}/cancel")
    with suppress(psutil.NoSuchProcess):
        while time.perf_counter() - last_busy < 0.5:
            before = computing.cpu_times()
            time.sleep(0.05)
            if computing.cpu_times() != before:
                last_busy = time.perf_counter()
    busy = last_busy - cancelled
    yield Figure("That job's use of the CPU after a cancel", f"{busy:.2f} s")


def two_workers(service: Service, n_jobs: int = 10, n_rounds: int = 4) -> Iterator[Figure]:
    folder = service.folder / "hosts"
    with ExitStack() as stack:
        redis = RedisServer(folder / "redis")
        stack.callback(redis.stop)

        def start(name: str, command: str) -> Service:
            part = Service(folder / name, command, redis_url=redis.url, threads=1)
            stack.callback(part.stop)
            return part

        client = start("api", "api").wait_until_ready("/healthz").client
        dataset_id = upload(client, npy(np.random.default_rng(1).random((600, 20))))

        def batch() -> float:
            started, options = time.perf_counter(), {"n_clusters": 5, "method": "mbn-so"}
            jobs = [
                submit(client, dataset_id=dataset_id, seed=seed, **options)
                for seed in range(n_jobs)
            ]
            assert all(succeeds(client, job) for job in jobs)
            return time.perf_counter() - started

        start("first", "worker").wait_for_lanes()
        alone = together = 0.0
        # In turns, since a virtual machine's speed drifts from one minute to the next.
        for turn in range(n_rounds):
            alone += batch()
            second = start(f"second-{turn}", "worker")
            second.wait_for_lanes()
            together += batch()
            second.stop()
        yield Figure(
            f"{n_rounds} batches of {n_jobs} jobs on one one-thread worker, over the same on two",
            f"{alone:.1f} s / {together:.1f} s = {alone / together:.2f}×",
        )
        with Redis.from_url(redis.url) as server:
            before = server.info("cpu")
            time.sleep(5)
            after = server.info("cpu")
        used = sum(after[kind] - before[kind] for kind in ("used_cpu_sys", "used_cpu_user")) / 5
        yield Figure(
            "CPU of the store beside an idle API and worker", f"{1000 * used:.1f} ms a second"
        )


def _post(service: Service, content: bytes, **options: object) -> tuple[float, dict]:
    started = time.perf_counter()
    response = service.client.post("/v1/cluster", content=content, params={"wait": 300, **options})
    assert response.status_code == 200, response.text
    result = response.json()
    return time.perf_counter() - started, result


def _large_matrix() -> tuple[str, np.ndarray]:
    mnist = datasets.FOLDER / "paper" / "mnist.npz"
    if mnist.exists():
        return "MNIST (55 MB)", np.load(mnist)["X"]
    chance = np.random.default_rng(0)
    rows = chance.integers(0, 128, (10, 784))[np.arange(70_000) % 10].astype(np.uint8)
    return "Generated rows of MNIST's size", rows + chance.integers(0, 128, rows.shape, np.uint8)


def _processes(service: Service, part: str) -> list[psutil.Process]:
    return [process for word in PARTS[part] for process in service.find(word)]


def _memory(service: Service) -> dict[str, int]:
    return {part: sum(p.memory_info().rss for p in _processes(service, part)) for part in PARTS}


def _cpu_seconds(service: Service) -> dict[str, float]:
    return {part: sum(sum(p.cpu_times()[:2]) for p in _processes(service, part)) for part in PARTS}


def _store_bytes(service: Service) -> float:
    lines = service.client.get("/metrics").text.splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith("mbne_store_bytes "))
