"""The scikit-learn face of the pipeline."""

import json
import numbers
import os
import warnings
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from mbne_core.data import Data, summarize
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.partition import cut_points
from mbne_core.describe.prediction import Prediction, predict
from mbne_core.errors import InvalidOptionsError
from mbne_core.guide.branches import with_typed_names
from mbne_core.guide.edits import Edit, Parent
from mbne_core.guide.questions import ask
from mbne_core.guide.tree import grow_tree
from mbne_core.io import from_python, read
from mbne_core.io.frames import as_document, as_documents
from mbne_core.model.file import save_model
from mbne_core.model.model import model_of
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.machine import cpu_count
from mbne_core.options import (
    Criterion,
    DatasetOptions,
    Final,
    JobOptions,
    Method,
    Metric,
    Scale,
    TextBy,
)
from mbne_core.pipeline import cluster, edit_result


class MBNClustering(
    ClassNamePrefixFeaturesOutMixin,  # type: ignore[misc]
    TransformerMixin,  # type: ignore[misc]
    ClusterMixin,  # type: ignore[misc]
    BaseEstimator,  # type: ignore[misc]
):
    """Clustering with an ensemble of multilayer bootstrap networks.

    The same data, options and seed give the same labels as the service. `X` is an array, a sparse
    matrix or a data frame, and NaN marks a missing cell. A frame with named columns is read like
    an upload: identifiers, labels, constants, dates and free text are left out unless `columns`
    names them, and `predict` finds its columns by name. A list or series of strings is a set of
    documents. What the service lists under `warnings` is raised as `UserWarning`.

    Parameters
    ----------
    n_clusters : int, default=None
        Exactly this many come back. None finds the number from the data.
    method : {"auto", "fmbn-e", "mbn-so", "mbn-sd", "fmbn-ev2", "mbn-e", "mbn"}, default="auto"
        The other arguments from `min_clusters` to `exact` are the job options of the same names,
        which `mbne cluster --help` describes.
    random_state : int, RandomState or None, default=0
        An integer is the service's `seed`. Otherwise each fit draws a seed.
    n_jobs : int, default=None
        Threads, which never change the result. None and -1 mean all cores, -2 all but one.

    Attributes
    ----------
    labels_ : ndarray of shape (n_rows,)
        From 0; cluster 0 is the largest. With `outliers`, -1 marks a row that belongs nowhere.
    n_clusters_ : int
    confidence_ : ndarray of shape (n_rows,)
        In [0, 1].
    stability_ : float or None
        The adjusted Rand index to expect with a fit on nine tenths of the rows and another seed.
        None for the paper's methods.
    clusters_ : list of dict
        Each cluster's `label`, `name`, `size`, typical rows and traits, as the service gives them.
    map_ : ndarray of shape (n_rows, 2)
        A place for each row, to plot. It is drawn when it is first read.
    levels_ : list of dict
        `n_clusters` and `score` of each number of clusters that was scored. See `labels_at`.
    columns_used_ : list of dict
        Each column's `name`, what it was `treated_as`, and its `weight`.
    embedding_ : ndarray of shape (n_rows, n_components)
    weights_, deltas_ : ndarray of shape (n_models,)
        Each base model's weight, in [0, 1], and its delta.
    plan_ : dict
        What was done: scaling, landmarks, and why this many clusters.
    """

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        min_clusters: int | None = None,
        max_clusters: int | None = None,
        min_cluster_size: int | None = None,
        method: Method = "auto",
        criterion: Criterion = "vrc",
        n_models: int | None = None,
        n_clusterings: int | None = None,
        n_selected: int | None = None,
        feature_fraction: float = 0.5,
        delta: float = 0.5,
        delta_min: float = 0.05,
        delta_max: float = 0.95,
        top_centroids: int | None = None,
        final: Final | None = None,
        metric: Metric | None = None,
        scale: Scale = "auto",
        pca: int | None = None,
        columns: list[str] | None = None,
        exclude: list[str] | None = None,
        text_column: str | None = None,
        text_by: TextBy = "auto",
        column_weights: dict[str, float] | None = None,
        weight_column: str | None = None,
        group_by: str | None = None,
        examples_column: str | None = None,
        new_clusters: bool = True,
        outliers: bool = False,
        exact: bool = False,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.min_clusters = min_clusters
        self.max_clusters = max_clusters
        self.min_cluster_size = min_cluster_size
        self.method = method
        self.criterion = criterion
        self.n_models = n_models
        self.n_clusterings = n_clusterings
        self.n_selected = n_selected
        self.feature_fraction = feature_fraction
        self.delta = delta
        self.delta_min = delta_min
        self.delta_max = delta_max
        self.top_centroids = top_centroids
        self.final = final
        self.metric = metric
        self.scale = scale
        self.pca = pca
        self.columns = columns
        self.exclude = exclude
        self.text_column = text_column
        self.text_by = text_by
        self.column_weights = column_weights
        self.weight_column = weight_column
        self.group_by = group_by
        self.examples_column = examples_column
        self.new_clusters = new_clusters
        self.outliers = outliers
        self.exact = exact
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: object = None, examples: Any = None) -> Self:
        """Cluster the rows of X, (n_rows, n_features). `y` is ignored.

        examples: the name of some rows' group and None for the others, or a dict of names by row.
        """
        data = self._data(X, is_fitting=True)
        options = self._options(examples=_as_examples(examples, summarize(data).n_rows) or None)
        return self._take(cluster(data, options, n_threads=self._n_threads()), options)

    def refine(
        self,
        examples: Any = None,
        merge: Sequence[Sequence[int]] = (),
        split: Mapping[int, int | None] | Sequence[int] = (),
        new_clusters: bool | None = None,
    ) -> Self:
        """A fitted copy with these edits. It needs no new fit, and keeps the earlier edits.

        examples: as in `fit`. merge: lists of labels. split: labels, or a dict of the number of
        parts by label.
        """
        check_is_fitted(self, "labels_")
        parts = split if isinstance(split, Mapping) else dict.fromkeys(split)
        edit = Edit.model_validate(
            {
                "examples": _as_examples(examples, len(self.labels_)),
                "merge": merge,
                "split": [{"label": label, "into": into} for label, into in parts.items()],
                "new_clusters": new_clusters,
            }
        )
        before, parent = self._result, Parent.of(self._result, self._fitted_options)
        after = edit_result(before, before.partition, parent, edit, n_threads=self._n_threads())
        return copy(self)._take(after, edit.options_after(self._fitted_options))

    def questions(self, limit: int = 5) -> Ints:
        """The rows whose names would teach the most, the best first."""
        check_is_fitted(self, "labels_")
        result, parent = self._result, Parent.of(self._result, self._fitted_options)
        return ask(result, parent, result.partition.typicality, limit, self._n_threads())

    def tree(self, parents: int | None = None) -> list[dict[str, Any]]:
        """Groups of clusters, each with its `label`, `name`, `size` and `children`."""
        check_is_fitted(self, "labels_")
        tree = grow_tree(self._result.findings, self._result.partition, parents, self._n_threads())
        return list(map(asdict, with_typed_names(tree, self._result.profiles)))

    def _take(self, result: Clustering, options: JobOptions) -> Self:
        self._fitted_options = options
        self.labels_ = result.labels
        self.n_clusters_ = result.n_clusters
        self.confidence_ = result.confidence
        self.embedding_ = result.embedding
        self.weights_ = np.array([model.weight for model in result.models])
        self.deltas_ = np.array([model.delta for model in result.models])
        self.plan_ = result.plan
        self.stability_ = result.stability
        self.clusters_ = list(map(asdict, result.profiles))
        self.columns_used_ = list(map(asdict, result.columns_used))
        scores = sorted(result.hierarchy.scores.items())
        self.levels_ = [{"n_clusters": count, "score": score} for count, score in scores]
        self._result, self._drawn = result, list[Floats]()
        self._n_features_out = result.embedding.shape[1]
        for warning in result.warnings:
            warnings.warn(warning, UserWarning, stacklevel=3)
        return self

    @property
    def map_(self) -> Floats:
        check_is_fitted(self, "labels_")
        if not self._drawn:
            self._drawn.append(self._result.draw_map(self._n_threads()))
        return self._drawn[0]

    def labels_at(self, n_clusters: int) -> Ints:
        """The labels at another number of clusters, (n_rows,), without a new fit."""
        check_is_fitted(self, "labels_")
        if not isinstance(n_clusters, numbers.Integral):
            raise InvalidOptionsError(f"n_clusters is {n_clusters!r}. Give a whole number.")
        if n_clusters == self.n_clusters_:
            return self.labels_.copy()
        rows = self._result.findings.rows
        cut = cut_points(self._result.hierarchy, rows, n_clusters)
        return rows.labels(rows.without_outliers(cut))

    def fit_transform(self, X: Any, y: object = None, examples: Any = None) -> Floats:
        """Cluster the rows of X and return their embedding, (n_rows, n_components)."""
        return self.fit(X, examples=examples).embedding_.copy()

    def predict(self, X: Any) -> Ints:
        """The cluster of each new row, (n_rows,). No row's answer depends on the others."""
        return self._place(X).labels

    def transform(self, X: Any) -> Floats:
        """Where new rows lie in the embedding, (n_rows, n_components)."""
        return self._place(X).embedding

    def save(self, path: str | os.PathLike[str], name: str | None = None) -> None:
        """Write a model file, for `mbne_core.load_model` or for a service to import.

        The model's name is by default that of the file.
        """
        check_is_fitted(self, "labels_")
        file = Path(path)
        save_model(model_of(self._result, name or file.stem, self._n_threads()), file)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = True
        tags.input_tags.pairwise = self.metric == "precomputed"
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    def _options(self, **of_fit: object) -> JobOptions:
        options = self.get_params() | of_fit
        seed = options.pop("random_state")
        del options["n_jobs"]
        if not isinstance(seed, numbers.Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        return JobOptions.model_validate(options | {"seed": int(seed)})

    def _n_threads(self) -> int:
        n_jobs = -1 if self.n_jobs is None else self.n_jobs
        if not isinstance(n_jobs, int | np.integer) or n_jobs == 0:
            raise InvalidOptionsError(
                f"n_jobs is {n_jobs!r}. Give a number of threads, or -1 for all cores."
            )
        return int(n_jobs if n_jobs > 0 else max(cpu_count() + 1 + n_jobs, 1))

    def _data(self, X: Any, is_fitting: bool) -> Data:
        if (documents := as_documents(X)) is not None:
            if is_fitting:
                for stale in {"feature_names_in_", "n_features_in_"} & vars(self).keys():
                    delattr(self, stale)
            return read(json.dumps({"texts": documents}).encode(), DatasetOptions(kind="text"))
        names = list(getattr(X, "column_names", getattr(X, "columns", [])))
        is_named = bool(names) and all(isinstance(name, str) for name in names)
        if is_named and is_fitting:
            validate_data(self, X, skip_check_array=True)
        elif not (is_named and hasattr(self, "feature_names_in_")):
            X = validate_data(
                self, X, reset=is_fitting, accept_sparse="csr", ensure_all_finite="allow-nan"
            )
        return from_python(X)

    def _place(self, X: Any) -> Prediction:
        check_is_fitted(self, "labels_")
        if (predictor := self._result.predictor) is None:
            raise InvalidOptionsError(
                "Under metric='precomputed' there are no features to place new rows. "
                "Use fit_predict or fit_transform on all rows."
            )
        return predict(predictor, self._data(X, is_fitting=False), self._n_threads())


def _as_examples(examples: Any, n_rows: int) -> list[dict[str, object]]:
    """Names need not be strings. A missing one is None, NaN or empty."""
    if examples is None:
        return []
    if not isinstance(examples, Mapping):
        if len(examples) != n_rows:
            raise InvalidOptionsError(
                f"examples has {len(examples):,} entries for {n_rows:,} rows. Give one for each "
                "row, with None where its group is not known, or a dict of names by row."
            )
        examples = dict(enumerate(examples))
    names = {row: as_document(name).strip() for row, name in examples.items()}
    names |= {row: name.strip() for row, name in examples.items() if isinstance(name, str)}
    return [{"row": row, "name": name} for row, name in names.items() if name]
