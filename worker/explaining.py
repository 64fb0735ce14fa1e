"""What a reader makes to explain a finished job: its profile, rules, memberships and report.

The modules that do the work are imported when they are needed, so that a reader starts quickly.
"""

from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson

from mbne_core.describe.partition import OUTLIER
from worker.browsing import Browser
from worker.problems import ProblemError
from worker.recent import Recent

if TYPE_CHECKING:
    from mbne_core.describe.clustered_data import ClusteredData
    from mbne_core.describe.membership.shares import Shares
    from mbne_core.describe.profile.lines import LineGroup
    from mbne_core.describe.profile.means import ColumnProfile
    from mbne_core.describe.rules.finding import Rules
    from mbne_core.geometry.space import Space

_ROWS_PER_BLOCK = 2**15

Json = dict[str, Any]


class Explainer:
    """As with `Browser`, its public methods are the reader's calls, and write the file at `path`.

    `source` has the arguments of `Browser.clustered_data`.
    """

    def __init__(self, browser: Browser, n_threads: int | None) -> None:
        self._browser, self._n_threads = browser, n_threads
        self._profiles: Recent[tuple[list[LineGroup], ColumnProfile]] = Recent(1)
        self._rules: Recent[Rules | None] = Recent(8)
        self._shares: Recent[Shares] = Recent(2)

    @property
    def calls(self) -> list[Callable[..., object]]:
        return [
            *(self.write_profile, self.write_rules, self.write_report),
            *(self.write_membership, self.explain_row),
        ]

    def write_profile(self, path: str, format: str, limit: int | None, **source: Any) -> None:
        from mbne_core.describe.profile.means import profile_fields
        from mbne_core.describe.profile.spreadsheets import profile_sheet, write_sheet_as_csv
        from mbne_core.io.xlsx_writer import write_summary

        subject = self._browser.clustered_data(**source)
        profile = self._profile(subject, source)[1].in_file_order().strongest(limit)
        with Path(path).open("wb") as file:
            if format == "json":
                file.write(orjson.dumps(profile_fields(subject, profile)))
            elif format == "csv":
                write_sheet_as_csv(file, profile_sheet(subject, profile))
            else:
                write_summary(file, profile_sheet(subject, profile), Path(path).parent)

    def write_rules(self, path: str, max_conditions: int, **source: Any) -> None:
        subject = self._browser.clustered_data(**source)
        if (rules := self._find_rules(path, subject, max_conditions, source)) is None:
            raise ProblemError(
                "not_applicable",
                "Rules are made of a table's own columns of numbers, dates and categories, and "
                "this job clustered none that SQL can read. Ask for /clusters or /profile.",
            )
        fields = asdict(rules)
        for rule, cluster in zip(fields["rules"], subject.clusters, strict=True):
            rule["name"] = cluster.name
        Path(path).write_bytes(orjson.dumps(fields))

    def write_report(
        self, path: str, name: str | None, day: str, parent_id: str | None, **source: Any
    ) -> None:
        from mbne_core.describe.report.contents import PHOTO_SIDE, Contents, Origin, has_rules
        from mbne_core.describe.report.page import render_report
        from mbne_core.describe.rules.finding import DEFAULT_CONDITIONS

        browser, job_id, n_clusters = self._browser, source["job_id"], source["n_clusters"]
        subject = browser.clustered_data(**source)
        result, partition = browser.open(job_id), browser.partition(job_id, n_clusters)
        rules = None
        if has_rules(subject):
            rules = self._find_rules(path, subject, DEFAULT_CONDITIONS, source)
        contents = Contents(
            Origin(name, date.fromisoformat(day), job_id, parent_id),
            subject,
            result.clustering.findings,
            result.report(partition) | {"scores": partition.scores},
            self._profile(subject, source)[1],
            rules,
            browser.photo(source["dataset_id"], PHOTO_SIDE)
            if result.clustering.grid
            else browser.points(job_id, n_clusters),
        )
        Path(path).write_bytes(render_report(contents))

    def write_membership(self, path: str, job_id: str, n_clusters: int | None, top: int) -> None:
        row_map, shares = self._browser.open(job_id).rows, self._likeliest(job_id, n_clusters, top)
        n_rows = len(row_map.point_of_row)
        with Path(path).open("wb") as file:
            for part, opening in enumerate([b'{"labels":[', b'],"shares":[']):
                file.write(opening)
                for start in range(0, n_rows, _ROWS_PER_BLOCK):
                    rows = np.arange(start, min(start + _ROWS_PER_BLOCK, n_rows))
                    block = _dumps(shares.of_rows(row_map, rows)[part])
                    file.write((b"," if start else b"") + block[1:-1])
            file.write(b"]}")

    def explain_row(
        self,
        path: str,
        job_id: str,
        n_clusters: int | None,
        top: int,
        row: int,
        options: Json,
        dataset_id: str | None = None,
    ) -> None:
        """Without the dataset there are no reasons."""
        from mbne_core.describe.membership.shares import nearest_rows

        result, partition = self._browser.open(job_id), self._browser.partition(job_id, n_clusters)
        if row >= (n_rows := len(result.rows.point_of_row)):
            raise ProblemError(
                "invalid_options", f"row is {row:,}, but the job's rows are 0 to {n_rows - 1:,}."
            )
        likeliest = self._likeliest(job_id, n_clusters, max(top, 2))
        labels, shares = likeliest.of_rows(result.rows, np.array([row]))
        near = nearest_rows(self._space(job_id, n_clusters), result.rows, row)
        ids, near_labels = result.row_ids, result.rows.labels(partition.labels, near).tolist()
        reasons = []
        if dataset_id and labels.shape[1] > 1 and labels[0, 0] != OUTLIER:
            source = {"job_id": job_id, "dataset_id": dataset_id, "n_clusters": n_clusters}
            reasons = self._reasons(row, labels[0, :2].tolist(), source | {"options": options})
        answer = {
            "labels": labels[:, :top],
            "shares": shares[:, :top],
            "neighbours": [
                {"row": other, "id": ids[other] if ids else None, "label": label}
                for other, label in zip(near.tolist(), near_labels, strict=True)
            ],
            "reasons": reasons,
        }
        Path(path).write_bytes(_dumps(answer))

    def _reasons(self, row: int, labels: list[int], source: Json) -> list[Json]:
        from mbne_core.describe.membership.reasons import reasons_for

        clusters = self._browser.partition(source["job_id"], source["n_clusters"]).profiles
        return reasons_for(row, labels, clusters, *self._profile(None, source))

    def _profile(
        self, subject: "ClusteredData | None", source: Json
    ) -> "tuple[list[LineGroup], ColumnProfile]":
        """subject: if it is at hand. One row after another is explained without loading it."""
        from mbne_core.describe.profile.lines import lines_of
        from mbne_core.describe.profile.means import profile_columns

        def make() -> "tuple[list[LineGroup], ColumnProfile]":
            loaded = subject or self._browser.clustered_data(**source)
            groups = lines_of(loaded)
            return groups, profile_columns(loaded, groups)

        return self._profiles.get((source["job_id"], source["n_clusters"]), make)

    def _find_rules(
        self, path: str, subject: "ClusteredData", max_conditions: int, source: Json
    ) -> "Rules | None":
        from mbne_core.describe.rules.finding import find_rules

        def make() -> "Rules | None":
            open_rows = self._browser.user_rows(path, source["dataset_id"])
            return find_rules(subject, open_rows, max_conditions)

        return self._rules.get((source["job_id"], source["n_clusters"], max_conditions), make)

    def _likeliest(self, job_id: str, n_clusters: int | None, top: int) -> "Shares":
        from mbne_core.describe.membership.shares import likeliest_clusters

        def make() -> "Shares":
            partition = self._browser.partition(job_id, n_clusters)
            space = self._space(job_id, n_clusters)
            return likeliest_clusters(space, partition, top, self._n_threads)

        return self._shares.get((job_id, n_clusters, top), make)

    def _space(self, job_id: str, n_clusters: int | None) -> "Space":
        clustering = self._browser.open(job_id).clustering
        return clustering.findings.space_at(n_clusters or clustering.n_clusters)


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, np.ascontiguousarray, orjson.OPT_SERIALIZE_NUMPY)
