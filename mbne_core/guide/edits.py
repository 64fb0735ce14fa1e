"""An edit as a user asks for it, and what it makes of the parent's names. Loads no kernels."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from mbne_core.data.phrases import counted, listed, quoted
from mbne_core.describe.partition import RowMap
from mbne_core.errors import InvalidOptionsError
from mbne_core.guide.examples import check_named_once, check_names, check_rows
from mbne_core.numerics.arrays import Ints
from mbne_core.options import MAX_CLUSTERS, Example, JobOptions, Name
from mbne_core.steering import Examples, Steering

if TYPE_CHECKING:
    from mbne_core.describe.clustering import Clustering

Label = Annotated[int, Field(ge=-1, lt=2**31)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Naming(_Strict):
    """A row, and the name of its group."""

    row: int = Field(ge=0, lt=2**31, description="A position in `labels`, from 0.")
    name: Name | None = Field(description="It replaces an earlier one. Null takes that back.")


class Split(_Strict):
    """A cluster to divide."""

    label: Label
    into: int | None = Field(
        None, ge=2, le=MAX_CLUSTERS, description="How many parts; found from the data if unset."
    )


class Edit(_Strict):
    """What to change in a result. Merges come first, then splits, then examples."""

    examples: list[Naming] = Field([], description="Rows whose group is known.")
    merge: list[Annotated[list[Label], Field(min_length=2)]] = Field(
        [], description="Lists of labels, each of which becomes one cluster."
    )
    split: list[Split] = Field([], description="Clusters to divide.")
    new_clusters: bool | None = Field(
        None, description="Whether rows that fit no named group form clusters of their own."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.examples or self.merge or self.split) and self.new_clusters is None:
            raise ValueError("There is nothing to change. Give examples, merge or split")
        if self.split and self.new_clusters is False:
            raise ValueError("A split makes new clusters. Leave out new_clusters=false")
        return self

    @property
    def labels(self) -> list[int]:
        return [label for group in self.merge for label in group] + [s.label for s in self.split]

    def regroups_all(self, parent: JobOptions) -> bool:
        """Whether all clusters are made again from the examples, and not only those it names."""
        return bool(self.examples) or self.new_clusters not in (None, parent.new_clusters)

    def options_after(self, parent: JobOptions) -> JobOptions:
        """The parent's, without those that this edit overrules."""
        options = parent.model_dump(exclude_unset=True)
        if self.new_clusters is not None or (self.split and not parent.new_clusters):
            options["new_clusters"] = self.new_clusters is not False
        if self.merge or self.split or self.new_clusters is False:
            for name in ("n_clusters", "min_clusters", "max_clusters"):
                options.pop(name, None)
        return JobOptions(**options)


@dataclass(frozen=True)
class Parent:
    """The clusters that an edit starts from, under the names that they have now."""

    options: JobOptions
    rows: RowMap
    labels: Ints
    """(n_points,), with -1 for outliers."""
    typed: Mapping[int, str]
    """By label: the names from examples, and those typed since."""
    steering: Steering | None

    @classmethod
    def of(cls, clustering: "Clustering", options: JobOptions) -> Self:
        """At its own number of clusters."""
        typed = clustering.typed_names.get(clustering.n_clusters, {})
        labels = clustering.partition.labels
        return cls(options, clustering.findings.rows, labels, typed, clustering.steering)

    def examples(self) -> Examples:
        """To rename a cluster is to rename its examples."""
        if self.steering is None:
            return Examples.of({})
        earlier = self.steering.examples
        labels = self.rows.labels(self.labels, earlier.rows).tolist()
        named = zip(earlier.by_row().items(), labels, strict=True)
        return Examples.of({row: self.typed.get(label) or name for (row, name), label in named})

    def steering_after(self, clustering: "Clustering") -> Steering:
        """The parent's, or for a first edit one that has yet to hold anything."""
        if self.steering:
            return self.steering
        n_clusters = len(np.unique(self.labels[self.labels >= 0]))
        searched = replace(clustering.hierarchy, leaves=np.empty(0, np.int32))
        return Steering(searched, n_clusters, n_clusters != clustering.n_clusters)

    def example_names(self) -> dict[int, str]:
        """By label, for the clusters that have examples."""
        examples = self.examples()
        labels = self.rows.labels(self.labels, examples.rows).tolist()
        return dict(zip(labels, examples.by_row().values(), strict=True))

    def approved(self) -> dict[int, str]:
        """By label: the names that were typed for a cluster, and did not come with examples."""
        earlier = self.steering.approved if self.steering else []
        of_examples = self.example_names()
        return {
            label: name
            for label, name in self.typed.items()
            if name and (label not in of_examples or name in earlier)
        }


def check_edit(parent: Parent, edit: Edit) -> Examples:
    """Raise an `InputError` if the edit cannot be made. Returns all the examples after it."""
    _check_labels(parent, edit)
    check_rows([example.row for example in edit.examples], len(parent.rows.point_of_row))
    check_named_once([Example(row=e.row, name=e.name) for e in edit.examples if e.name])
    names: dict[int, str | None] = {**parent.examples().by_row()}
    names |= {example.row: example.name for example in edit.examples}
    examples = Examples.of({row: name for row, name in names.items() if name})
    if edit.regroups_all(parent.options):
        check_method(parent.options)
        merged = {label for group in edit.merge for label in group}
        approved = [name for label, name in parent.approved().items() if label not in merged]
        all_names = list(dict.fromkeys([*examples.names, *approved]))
        check_names(all_names, edit.options_after(parent.options))
    return examples


def check_method(options: JobOptions) -> None:
    if options.method != "auto":
        raise InvalidOptionsError(
            f"Examples steer the search of method=auto, and this job ran {options.method}. "
            "Merge and split it, or run a job with method=auto."
        )


def on_shared_points(examples: Examples, rows: RowMap) -> list[tuple[int, str]]:
    """The examples that share a point with one of another name. Only these can be equal rows."""
    points = rows.point_of_row[examples.rows]
    distinct = np.unique(np.column_stack([points, examples.codes]), axis=0)[:, 0]
    is_shared = np.isin(points, distinct[1:][np.diff(distinct) == 0]).tolist()
    return list(compress(examples.by_row().items(), is_shared))


def _check_labels(parent: Parent, edit: Edit) -> None:
    n_points = np.bincount(parent.labels + 1)[1:]
    known = np.flatnonzero(n_points).tolist()
    for label, count in Counter(edit.labels).items():
        if label not in known:
            raise InvalidOptionsError(
                f"No cluster has the label {label}. /clusters lists those at this n_clusters."
            )
        if count > 1:
            raise InvalidOptionsError(
                f"The label {label} is in the edit twice. Name it once, and make a second edit "
                "of the result."
            )
    of_examples = parent.example_names()
    for group in edit.merge:
        if len(names := sorted({of_examples[each] for each in group if each in of_examples})) > 1:
            raise InvalidOptionsError(
                f"The clusters {group} hold examples with different names, {listed(names)}, which "
                "never share a cluster. Give the clusters one name first, and then merge them."
            )
    sizes, least = parent.rows.sizes(parent.labels), parent.options.min_cluster_size or 1
    for split in edit.split:
        label, n_parts = split.label, split.into or 2
        what = f"Cluster {label}" + (
            f" ({quoted(name)})" if (name := parent.typed.get(label)) else ""
        )
        if n_points[label] < n_parts:
            raise InvalidOptionsError(
                f"{what} has {counted(int(n_points[label]), 'different row')}, too few for "
                f"{n_parts} parts. Split another, or ask for fewer parts."
            )
        if sizes[label] < n_parts * least:
            raise InvalidOptionsError(
                f"{what} has {counted(int(sizes[label]), 'row')}, too few for {n_parts} parts "
                f"under min_cluster_size={least}. Split another, or ask for fewer parts."
            )
    n_merged = sum(len(group) - 1 for group in edit.merge)
    if len(known) - n_merged + sum((s.into or 2) - 1 for s in edit.split) > MAX_CLUSTERS:
        raise InvalidOptionsError(
            f"A result has at most {MAX_CLUSTERS:,} clusters. Merge some, or split into fewer."
        )
