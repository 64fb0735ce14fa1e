"""Clusters a table and a graph with httpx:  .venv/bin/python examples/cluster.py

This takes the way for jobs of any length: upload, start a job, wait, fetch the result.
"""

import os
from pathlib import Path
from typing import Any

import httpx

key = os.environ.get("MBNE_API_KEY")
service = httpx.Client(
    base_url=os.environ.get("MBNE_URL", "http://localhost:8000"),
    headers={"Authorization": f"Bearer {key}"} if key else {},
    timeout=60,
)


def call(method: str, path: str, **details: Any) -> Any:
    response = service.request(method, path, **details)
    if response.is_error:
        raise SystemExit(response.json()["detail"])
    return response.json()


def cluster(file: str, kind: str, **options: Any) -> Any:
    content = Path(__file__).with_name(file).read_bytes()
    dataset = call("POST", "/v1/datasets", params={"kind": kind, "name": file}, content=content)
    job = call("POST", "/v1/jobs", json={"dataset_id": dataset["id"], **options})
    while job["status"] in ("queued", "running"):
        job = call("GET", f"/v1/jobs/{job['id']}", params={"wait": 30})
    if job["error"]:
        raise SystemExit(job["error"]["detail"])
    return call("GET", f"/v1/jobs/{job['id']}/result")


table = cluster("flowers.csv", "table", n_clusters=3, reference_column="species")
print(f"flowers.csv: {len(table['labels'])} rows in clusters of", *table["sizes"])

graph = cluster("network.csv", "graph")
print(f"network.csv: {len(graph['labels'])} nodes in clusters of", *graph["sizes"])
print(f"{graph['row_ids'][0]} is in cluster {graph['labels'][0]}")
