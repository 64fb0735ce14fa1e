"""What a reader does for the routes that steer a job: checks, questions and the tree."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from mbne_core.guide.examples import check_equal_rows, examples_of
from mbne_core.options import JobOptions
from mbne_core.steering import Examples
from worker.browsing import Browser
from worker.store import Store


class Guide:
    """Its public methods are the reader's calls. Answers go into the file at `path`."""

    def __init__(self, store: Store, browser: Browser, n_threads: int | None) -> None:
        self._store, self._browser, self._n_threads = store, browser, n_threads

    @property
    def calls(self) -> list[Callable[..., object]]:
        return [self.check_examples, self.check_equal_rows, self.list_questions, self.show_tree]

    def check_examples(self, dataset_id: str, options: dict[str, Any]) -> None:
        examples_of(self._store.datasets.load_data(dataset_id), JobOptions(**options))

    def check_equal_rows(
        self, path: str, dataset_id: str, options: dict[str, Any], named: list[tuple[int, str]]
    ) -> None:
        data = self._store.datasets.load_data(dataset_id)
        check_equal_rows(data, JobOptions(**options), Examples.of(dict(named)))
        Path(path).touch()

    def list_questions(
        self,
        path: str,
        job_id: str,
        dataset_id: str,
        options: dict[str, Any],
        n_clusters: int | None,
        limit: int,
    ) -> None:
        from mbne_core.guide.questions import ask

        result, partition = self._browser.open(job_id), self._browser.partition(job_id, n_clusters)
        parent = result.as_parent(JobOptions(**options), partition)
        rows = ask(result.with_candidates(), parent, partition.typicality, limit, self._n_threads)
        page = self._browser.rows_at(path, job_id, dataset_id, partition, np.asarray(rows))
        Path(path).write_bytes(orjson.dumps(page, option=orjson.OPT_SERIALIZE_NUMPY))

    def show_tree(
        self, path: str, job_id: str, n_clusters: int | None, parents: int | None
    ) -> None:
        tree = self._browser.tree(job_id, n_clusters, parents)
        Path(path).write_bytes(orjson.dumps({"parents": tree}))
