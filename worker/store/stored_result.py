"""One job's result, read part by part. Only `clustering` and `predictor` load any kernels."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mbne_core.describe.changes import report_changes
from mbne_core.describe.names import carried_over
from mbne_core.describe.naming.legacy import with_legacy_names
from mbne_core.describe.partition import Partition, RowMap, cut_points
from mbne_core.describe.profiles import Profile
from mbne_core.geometry.partition.hierarchy import Hierarchy, cut_leaves, recut
from mbne_core.guide.edits import Parent, check_method
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.options import JobOptions
from worker.problems import ProblemError

if TYPE_CHECKING:
    from mbne_core.describe.clustering import Clustering
    from mbne_core.describe.following.earlier import Comparison
    from mbne_core.describe.prediction import Predictor
    from mbne_core.describe.sampling import Sample
    from mbne_core.encode.features import ColumnUse
    from worker.store.results import Results

_FINDINGS = ("accounts", "rivals", "sample", "row_ids", "reference")
_REST = (
    *("encoder", "outliers", "grid", "seed", "columns_used", "columns_left_out"),
    *("stability", "modularities", "models", "plan", "timings", "warnings", "training"),
    "typed_names",
)
_REPORT = ("row_ids", "stability", "models", "columns_left_out", "plan", "timings", "warnings")
_NO_ROWS = np.empty(0, np.int32)


def parts_of(clustering: "Clustering") -> dict[str, object]:
    """Nothing is stored by row but the map from rows to points, once, and any lineage."""
    findings = clustering.findings
    narrow = findings.rows.point_of_row.astype(np.int32, copy=False)
    first, *others = (replace(space, point_of_row=_NO_ROWS) for space in findings.spaces)
    return {
        "partition": clustering.partition,
        "rows": replace(findings.rows, point_of_row=narrow),
        "space": first,
        "other_spaces": others,
        "hierarchy": replace(findings.hierarchy, leaves=_NO_ROWS),
        "embedding": clustering.point_embedding,
        "candidates": clustering.candidates,
        "steering": clustering.steering,
        "lineage": clustering.lineage,
        **{part: getattr(findings, part) for part in _FINDINGS},
        **{part: getattr(clustering, part) for part in _REST},
    }


class StoredResult:
    """Keeps what it has loaded, but for the names that users edit."""

    def __init__(self, results: "Results", job_id: str) -> None:
        self._results = results
        self.job_id = job_id

    def load(self, part: str) -> Any:
        return self._results.load(self.job_id, part)

    @cached_property
    def rows(self) -> RowMap:
        return self.load("rows")  # type: ignore[no-any-return]

    @cached_property
    def partition(self) -> Partition:
        """At the job's own number of clusters."""
        return self.load("partition")  # type: ignore[no-any-return]

    @cached_property
    def row_ids(self) -> list[str] | None:
        return self.load("row_ids")  # type: ignore[no-any-return]

    @cached_property
    def sample(self) -> "Sample":
        return self.load("sample")  # type: ignore[no-any-return]

    @cached_property
    def hierarchy(self) -> Hierarchy:
        hierarchy: Hierarchy = self.load("hierarchy")
        return replace(hierarchy, leaves=self.rows.point_of_row)

    @cached_property
    def clustering(self) -> "Clustering":
        from mbne_core.describe.clustering import Clustering
        from mbne_core.describe.describing import Findings

        spaces = [
            replace(space, point_of_row=self.rows.point_of_row)
            for space in [self.load("space"), *self.load("other_spaces")]
        ]
        findings = self._results.load_many(self.job_id, _FINDINGS)
        return Clustering(
            findings=Findings(spaces, hierarchy=self.hierarchy, rows=self.rows, **findings),
            partition=self.partition,
            point_embedding=self.load("embedding"),
            **self._results.load_many(self.job_id, _REST),
        )

    def is_own(self, n_clusters: int | None) -> bool:
        return n_clusters is None or n_clusters == self.partition.n_clusters

    def labels(self, n_clusters: int | None = None) -> Ints:
        """(n_rows,). At any number of clusters, this needs no description of them."""
        return self.rows.labels(self._point_labels(n_clusters))

    def embedding(self) -> Floats:
        embedding: Floats = self.load("embedding")
        return embedding[self.rows.point_of_row]

    def levels(self) -> list[dict[str, float]]:
        """Those that were scored, rising."""
        modularities, levels = self.load("modularities"), []
        for n_clusters, score in sorted(self.hierarchy.scores.items()):
            levels.append({"n_clusters": n_clusters, "score": score})
            if n_clusters in modularities:
                levels[-1]["modularity"] = modularities[n_clusters]
        return levels

    def report(self, partition: Partition) -> dict[str, Any]:
        """The fields of a result that tell how its clusters came about."""
        fields = self._results.load_many(self.job_id, (*_REPORT, "columns_used"))
        if not self.is_own(partition.n_clusters) and (accounts := self.load("accounts")):
            fields |= accounts.report(partition.n_clusters, partition.warnings)
        return fields

    def columns_used(self, partition: Partition) -> "list[ColumnUse]":
        """As in `report`, without loading the rows' ids."""
        accounts = None if self.is_own(partition.n_clusters) else self.load("accounts")
        fields = accounts.report(partition.n_clusters, []) if accounts else {}
        return list(fields.get("columns_used") or self.load("columns_used"))

    def comparison(self, partition: Partition) -> "Comparison":
        from mbne_core.describe.following.earlier import Comparison

        accounts = self.load("accounts")
        plan = accounts.report(partition.n_clusters, [])["plan"] if accounts else self.load("plan")
        return Comparison.of(self.columns_used(partition), plan)

    def map_part(self, n_clusters: int | None) -> str:
        """Where the map of a level is kept. Levels that lie in one space share it."""
        n_clusters = n_clusters or self.partition.n_clusters
        if not self.is_own(n_clusters):
            cut_leaves(self.hierarchy, n_clusters)  # Refuses a number that there is no level for.
        accounts = self.load("accounts")
        return _map_part(accounts.at(n_clusters).space if accounts else 0)

    def maps(self) -> dict[str, Floats]:
        """By part, those that have been drawn. An edit keeps the spaces, and so their maps."""
        parts = map(_map_part, range(len(self.clustering.findings.spaces)))
        kept = {part: self._results.load_kept(self.job_id, part) for part in parts}
        return {part: points for part, points in kept.items() if points is not None}

    def predictor(self, partition: Partition) -> "Predictor | None":
        return self.clustering.predictor_of(partition)

    def as_parent(self, options: JobOptions, partition: Partition) -> Parent:
        """options: the job's own."""
        typed = {each.label: each.name for each in self.profiles(partition) if each.is_named}
        return Parent(options, self.rows, partition.labels, typed, self.load("steering"))

    def with_candidates(self) -> "Clustering":
        """`clustering` leaves them out, since they are large and only steering reads them."""
        return replace(self.clustering, candidates=self.load("candidates"))

    def require_findings(self) -> None:
        """Raises if an earlier release stored too little to describe other clusters."""

    def require_candidates(self, options: JobOptions) -> None:
        check_method(options)
        if not self._results.has(self.job_id, "candidates"):
            raise too_old()

    def changes(self, partition: Partition) -> dict[str, Any]:
        """Since the job or model that it is aligned with."""
        if (lineage := self.load("lineage")) is None:
            raise too_old()
        names = {profile.label: profile.name for profile in self.profiles(partition)}
        return report_changes(lineage, self.rows.labels(partition.labels), names)

    def profiles(self, partition: Partition) -> list[Profile]:
        """Under their edited names, which follow a cluster to each level that still has it."""
        edits, count = self._results.edited_names(self.job_id), partition.n_clusters
        names: dict[int, str] = {}
        for other in sorted(edits.keys() - {count}, key=lambda other: -abs(other - count)):
            labels = self._point_labels(other)
            names |= carried_over(edits[other], labels, partition.labels, self.rows.counts)
        names |= edits.get(count, {})
        return [
            replace(profile, name=names[profile.label], is_named=True)
            if names.get(profile.label)
            else profile
            for profile in partition.profiles
        ]

    def rename(self, partition: Partition, label: int, name: str) -> None:
        """Also at each other level where this cluster has been named, so the last name holds."""
        places = [(partition.n_clusters, label)]
        for other, names in self._results.edited_names(self.job_id).items():
            if other != partition.n_clusters:
                labels = self._point_labels(other)
                same = carried_over({label: "same"}, partition.labels, labels, self.rows.counts)
                places += [(other, there) for there in same if there in names]
        self._results.rename(self.job_id, places, name)

    def _point_labels(self, n_clusters: int | None) -> Ints:
        if n_clusters is None or self.is_own(n_clusters):
            return self.partition.labels
        return self.rows.without_outliers(cut_points(self.hierarchy, self.rows, n_clusters))


class Format1Result(StoredResult):
    """It holds everything by row, so each row is its own point."""

    @cached_property
    def rows(self) -> RowMap:
        return RowMap.of(np.arange(len(self.partition.labels)))

    @cached_property
    def partition(self) -> Partition:
        labels, confidence = self.load("labels"), self.load("confidence")
        means = np.bincount(labels, confidence) / np.bincount(labels)
        profiles = [
            replace(profile, confidence=round(float(means[profile.label]), 4))
            for profile in with_legacy_names(self.load("profiles"), {})
        ]
        return Partition(labels, confidence, confidence, profiles, self.load("scores"), len(means))

    @cached_property
    def clustering(self) -> "Clustering":
        raise too_old()

    @cached_property
    def sample(self) -> "Sample":
        raise too_old()

    def levels(self) -> list[dict[str, float]]:
        raise too_old()

    def require_findings(self) -> None:
        raise too_old()

    def report(self, partition: Partition) -> dict[str, Any]:
        return self._results.load_many(self.job_id, _REPORT) | {"columns_used": []}

    def columns_used(self, partition: Partition) -> "list[ColumnUse]":
        return []

    def predictor(self, partition: Partition) -> "Predictor | None":
        return self.load("predictor")  # type: ignore[no-any-return]

    def _point_labels(self, n_clusters: int | None) -> Ints:
        if n_clusters is None:
            return self.partition.labels
        return recut(self.load("hierarchy"), n_clusters)


def _map_part(space: int) -> str:
    return f"points-{space}" if space else "points"


def too_old() -> ProblemError:
    return ProblemError(
        "not_applicable",
        "An earlier release stored this job or its data, without what this request needs. "
        "Upload the file and run the job again.",
    )
