"""What jobs found. Each field of a Clustering is stored apart, so a reader loads only its own."""

import dataclasses
from typing import Any, get_type_hints

from mbne_core.clustering import Clustering
from worker.store import keys
from worker.store.blobs import Blobs

_HINTS = get_type_hints(Clustering)


class Results:
    def __init__(self, blobs: Blobs) -> None:
        self._blobs = blobs

    def write_draft(self, lease_token: str, clustering: Clustering) -> int:
        """Returns the count that `Leases.succeed` needs."""
        parts = {f.name: getattr(clustering, f.name) for f in dataclasses.fields(clustering)}
        return self._blobs.write_draft(lease_token, parts)

    def load(self, job_id: str, field: str) -> Any:
        return self._blobs.read(keys.result(job_id), field, _HINTS[field])
