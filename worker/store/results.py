"""What jobs found."""

from typing import TYPE_CHECKING, Any

from worker.store import keys
from worker.store.blobs import Blobs

if TYPE_CHECKING:
    from mbne_core.describe.clustering import Clustering


class Results:
    def __init__(self, blobs: Blobs) -> None:
        self._blobs = blobs

    def write_draft(self, lease_token: str, clustering: "Clustering") -> int:
        """Returns the count that `Leases.succeed` needs."""
        from worker.store.formats.format2.results import RESULT_PARTS

        parts = {part: getattr(clustering, part) for part in RESULT_PARTS}
        return self._blobs.write_draft(lease_token, parts)

    def load(self, job_id: str, part: str) -> Any:
        return self._blobs.read(keys.result(job_id), part)
