"""The scikit-learn face of the pipeline."""

import numbers
import warnings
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

from mbne_core.data import Table
from mbne_core.describe.prediction import Prediction, predict
from mbne_core.errors import InvalidOptionsError
from mbne_core.io import from_python
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.machine import cpu_count
from mbne_core.options import Criterion, Final, JobOptions, Method, Metric, Scale
from mbne_core.pipeline import cluster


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
    names them, and `predict` finds its columns by name. What the service lists under `warnings`
    is raised as `UserWarning`.

    Parameters
    ----------
    n_clusters : int, default=None
        Exactly this many come back. None finds the number from the data.
    method : {"auto", "fmbn-e", "mbn-so", "mbn-sd", "fmbn-ev2", "mbn-e", "mbn"}, default="auto"
        The other arguments up to `exact` are the job options of the same names, which
        `mbne cluster --help` describes.
    random_state : int, RandomState or None, default=0
        An integer is the service's `seed`. Otherwise each fit draws a seed.
    n_jobs : int, default=None
        Threads, which never change the result. None and -1 mean all cores, -2 all but one.

    Attributes
    ----------
    labels_ : ndarray of shape (n_rows,)
        From 0; cluster 0 is the largest.
    n_clusters_ : int
    confidence_ : ndarray of shape (n_rows,)
        In [0, 1].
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
        exact: bool = False,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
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
        self.exact = exact
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: object = None) -> Self:
        """Cluster the rows of X, (n_rows, n_features). `y` is ignored."""
        options, n_threads = self._options(), self._n_threads()
        result = cluster(self._table(X, is_fitting=True), options, n_threads=n_threads)
        self.labels_ = result.labels
        self.n_clusters_ = result.n_clusters
        self.confidence_ = result.confidence
        self.embedding_ = result.embedding
        self.weights_ = np.array([model.weight for model in result.models])
        self.deltas_ = np.array([model.delta for model in result.models])
        self.plan_ = result.plan
        self._predictor = result.predictor
        self._n_features_out = result.embedding.shape[1]
        for warning in result.warnings:
            warnings.warn(warning, UserWarning, stacklevel=2)
        return self

    def fit_transform(self, X: Any, y: object = None) -> Floats:
        """Cluster the rows of X and return their embedding, (n_rows, n_components)."""
        return self.fit(X).embedding_.copy()

    def predict(self, X: Any) -> Ints:
        """The cluster of each new row, (n_rows,). No row's answer depends on the others."""
        return self._place(X).labels

    def transform(self, X: Any) -> Floats:
        """Where new rows lie in the embedding, (n_rows, n_components)."""
        return self._place(X).embedding

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = True
        tags.input_tags.pairwise = self.metric == "precomputed"
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    def _options(self) -> JobOptions:
        options = self.get_params()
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

    def _table(self, X: Any, is_fitting: bool) -> Table:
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
        if self._predictor is None:
            raise InvalidOptionsError(
                "Under metric='precomputed' there are no features to place new rows. "
                "Use fit_predict or fit_transform on all rows."
            )
        return predict(self._predictor, self._table(X, is_fitting=False), self._n_threads())
