"""The only code that knows Redis keys and stored formats."""

from worker.settings import Settings
from worker.store.blobs import Blobs
from worker.store.changes import Changes
from worker.store.connection import connect
from worker.store.datasets import Datasets
from worker.store.jobs import Jobs
from worker.store.leases import Leases
from worker.store.models import Models
from worker.store.objects import open_objects
from worker.store.results import Results
from worker.store.script import Script
from worker.store.statistics import Statistics
from worker.store.workers import Workers


class Store:
    """Safe to share between threads. Every write may be repeated, so a lost reply does no harm."""

    def __init__(self, settings: Settings, patience_seconds: float = 0) -> None:
        """`patience_seconds` is about how long a call waits for a server that is restarting."""
        if settings.redis_url is None:
            raise ValueError("MBNE_REDIS_URL is not set.")
        self._redis = connect(settings.redis_url, patience_seconds)
        self._script = script = Script(self._redis, settings)
        objects = open_objects(settings.blob_store, patience_seconds)
        self.blobs = blobs = Blobs(self._redis, script, objects)
        self.datasets = Datasets(self._redis, script, blobs)
        self.jobs = Jobs(self._redis, script, blobs)
        self.leases = Leases(script)
        self.results = Results(self._redis, script, blobs)
        self.models = Models(self._redis, script, blobs)
        self.workers = Workers(script)
        self.statistics = Statistics(self._redis)
        self.changes = Changes(self._redis)

    def ping(self) -> None:
        """Raises unless the server takes writes, so what is read next is the primary's."""
        self._script.run("ping")

    def close(self) -> None:
        self._redis.close()
