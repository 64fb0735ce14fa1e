"""`make snapshots`: record today's interface, and stored data in today's format.

What a release has shipped is never recorded over: this refuses a breaking change, and leaves an
existing format's file alone.
"""

import base64
import io
import json
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from redis import Redis
from scipy import sparse

from tests import samples
from tests.compatibility import archive
from tests.compatibility.interface import breaking_changes, current_document, current_names
from tests.harness import RedisServer, Service
from tests.samples import run, submit
from worker.problems import ProblemError
from worker.settings import Settings
from worker.store import Store
from worker.store.formats import FORMAT

SNAPSHOTS = Path(__file__).parent / "snapshots"
BRIEF = {"n_clusters": 2, "n_models": 3, "n_clusterings": 32}
PARTS = (
    *("", "/result", "/labels", "/labels?n_clusters=3", "/embedding"),
    *("/weights", "/clusters", "/map", "/segmentation"),
    *("/levels", "/rows", "/export", "/clusters?n_clusters=3"),
)


def record_interface():
    document, names = SNAPSHOTS / "openapi.json", SNAPSHOTS / "names.json"
    broken = list(breaking_changes(json.loads(document.read_text()), current_document()))
    broken += set(json.loads(names.read_text())) - set(current_names())
    if broken:
        sys.exit("\n".join(["This would break users:", *broken]))
    document.write_text(json.dumps(current_document(), indent=1) + "\n")
    names.write_text(json.dumps(current_names(), indent=1) + "\n")


def uploads():
    """Between them they make every class that is stored."""
    mixed = "\n".join(
        f"r{i},{'' if i == 7 else i % 2 * 9 + i / 50},{['red', 'blue'][i % 2]},{'ab'[i % 2]}"
        for i in range(30)
    )
    matrix = io.BytesIO()
    sparse.save_npz(matrix, sparse.random_array((30, 200), density=0.2, format="csr", rng=0))
    yield samples.table(30), {}
    yield samples.table(60), {"outliers": True}
    yield f"id,size,colour,class\n{mixed}".encode(), {"exclude": ["id"]}
    yield samples.noise(40, 8), {"pca": 3, "method": "mbn-so"}
    yield samples.noise(40, 8), {"metric": "cosine", "final": "kmeans"}
    yield (
        f"id,size,colour,class\n{mixed}".encode(),
        {"columns": ["size", "colour"], "reference_column": "class"},
    )
    yield matrix.getvalue(), {}
    yield samples.graph(), {}
    yield samples.texts(), {"text_by": "words"}
    yield samples.image(), {}
    visits = [
        {
            "guest_id": i // 2,
            "mood": ["Never", "Sometimes", "Always"][i % 3],
            "room": "abc"[i % 3],
            "lat": 50 + i % 2 + i / 100,
            "lon": 7 - i / 50,
            "taste": [(i + 1) % (2 + j) + j / 10 for j in range(8)],
            "note": f"The {['bed was soft', 'tea was cold'][i % 2]} on night number {i} of ours.",
        }
        for i in range(40)
    ]
    yield json.dumps(visits).encode(), {"text_by": "words"}
    yield json.dumps(visits).encode(), {"text_by": "words", "group_by": "guest_id"}
    # Enough values to be packed and to fill two chunks. Few distinct rows keep the answers small.
    yield samples.npy(np.arange(8.0).repeat(150_000).reshape(400, 3000) / 10), {"pca": 2}


def record_store(path):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        redis = RedisServer(folder / "redis")
        stack.callback(redis.stop)
        api, worker = (
            Service(folder / part, part, redis_url=redis.url) for part in ("api", "worker")
        )
        stack.callback(api.stop)
        stack.callback(worker.stop)
        client = api.wait_until_ready().client

        requests, dataset_ids = [], []
        for content, options in uploads():
            job = run(client, content, **BRIEF | options)
            client.patch(f"{job}/clusters/0", json={"name": "Edited"}).raise_for_status()
            dataset_ids.append((client.get(job).json()["dataset_id"], options))
            requests += [{"method": "GET", "path": job + part} for part in PARTS]
            body = base64.b64encode(content).decode()
            requests.append({"method": "POST", "path": f"{job}/predict", "body": body})

        first_job_id, body = requests[0]["path"].split("/")[3], base64.b64encode(samples.table(9))
        saved = client.post("/v1/models", json={"job_id": first_job_id, "name": "Kept"})
        model = saved.raise_for_status().headers["location"]
        requests.append({"method": "GET", "path": "/v1/models"})
        requests.append({"method": "POST", "path": f"{model}/predict", "body": body.decode()})

        edit = {"examples": [{"row": 0, "name": "First"}], "split": [{"label": 1}]}
        edited = client.post(f"/v1/jobs/{first_job_id}/refine?wait=60", json=edit)
        edited = edited.raise_for_status().headers["location"]
        aligned = submit(client, dataset_ids[0][0], align_with=first_job_id)
        samples.wait_for_end(client, aligned)
        parts = ("", "/result", "/clusters", "/examples")
        paths = [job + part for job in (edited, aligned) for part in parts]
        requests += [{"method": "GET", "path": path} for path in [*paths, f"{aligned}/changes"]]

        worker.stop()
        leases = Store(Settings(redis_url=redis.url)).leases
        lease = leases.claim(submit(client, dataset_ids[0][0]).rpartition("/")[2], "token")
        leases.fail(lease, ProblemError("time_limit", "The job ran past the limit."))
        client.post(submit(client, dataset_ids[0][0]) + "/cancel")
        for dataset_id, options in dataset_ids:
            submit(client, dataset_id, **BRIEF | options)
        lists = ["/v1/datasets", "/v1/jobs?status=failed", "/v1/jobs?status=cancelled", "/v1/jobs"]
        requests += [{"method": "GET", "path": each} for each in lists]
        answers = [(request, archive.ask(client, request)) for request in requests]
        archive.save(path, Redis.from_url(redis.url), answers)


if __name__ == "__main__":
    record_interface()
    stored = SNAPSHOTS / f"store-format-{FORMAT}.json.xz"
    if not stored.exists():
        record_store(stored)
