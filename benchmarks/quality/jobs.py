"""Datasets and jobs on a running service, as the benchmarks of quality use them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.processes import Service
from mbne_core.numerics.arrays import Ints


@dataclass(frozen=True)
class Job:
    service: Service
    path: str

    @classmethod
    def run(
        cls, service: Service, content: bytes, kind: str | None = None, **options: Any
    ) -> "Job":
        query = {"kind": kind} if kind else {}
        dataset = service.client.post("/v1/datasets", params=query, content=content)
        request = {"dataset_id": dataset.raise_for_status().json()["id"], **options}
        started = service.client.post("/v1/jobs", json=request).raise_for_status().json()
        job = cls(service, f"/v1/jobs/{started['id']}")
        while job.get("", wait=300)["status"] in ("queued", "running"):
            pass
        return job

    def get(self, route: str, **query: Any) -> Any:
        given = {name: value for name, value in query.items() if value is not None}
        return self.service.client.get(self.path + route, params=given).raise_for_status().json()

    def result(self, n_clusters: int | None = None) -> Any:
        return self.get("/result", n_clusters=n_clusters)

    def labels(self, n_clusters: int | None = None) -> Ints:
        return np.array(self.get("/labels", n_clusters=n_clusters)["labels"])

    def refine(self, **edit: Any) -> "Job":
        answer = self.service.client.post(f"{self.path}/refine", json=edit, params={"wait": 300})
        return Job(self.service, answer.raise_for_status().json()["links"]["self"])

    def predict(self, content: bytes, n_clusters: int | None = None) -> Ints:
        query = {"n_clusters": n_clusters} if n_clusters else {}
        answer = self.service.client.post(f"{self.path}/predict", params=query, content=content)
        return np.array(answer.raise_for_status().json()["labels"])
