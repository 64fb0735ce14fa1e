"""How well each of the search's candidates fits the examples."""

import numpy as np
from scipy.special import gammaln

from mbne_core.guide.inference.distances import Separation
from mbne_core.guide.inference.networks import Signals
from mbne_core.guide.inference.scene import Named, Scene
from mbne_core.numerics.arrays import Floats, Ints

PRIORS = {"pure": 0.3, "mixed": 2.0}
"""The totals of two Dirichlet priors over the names in a cluster."""


def candidate_signals(scene: Scene, named: Named, separation: Separation) -> Signals:
    """One value for each candidate."""
    clusters = scene.labels[:, named.landmarks].astype(int)
    alike = _equal_counts(clusters * named.n_names + named.codes)
    together = _equal_counts(clusters)
    shares = np.take_along_axis(scene.shares, clusters, axis=1)
    n_covered = (1 / together).sum(axis=1)
    signals: Signals = {
        "score": scene.scores,
        "score_behind": scene.scores - scene.scores.max(),
        "is_start": np.arange(len(clusters)) == 0,
        "with_start": scene.with_start,
        "clusters_per_name": np.log(scene.n_clusters / named.n_names),
        "covered_per_name": np.log(n_covered / named.n_names),
        "clusters_covered": n_covered / scene.n_clusters,
        "rows_covered": (shares / together).sum(axis=1),
        "evenness": np.log(np.square(scene.shares).sum(axis=1) * scene.n_clusters),
        "share_per_name": np.log(shares * named.n_names + 1e-3).mean(axis=1),
        "view_hits": separation.hits_by_view[scene.made_in] - separation.hits_by_view.max(),
        "view_margin": separation.margin_by_view[scene.made_in] - separation.margin_by_view.max(),
        "best_score": float(scene.scores.max()),
        "is_graph": float(scene.is_graph),
    }
    off_number = np.abs(np.log(scene.n_clusters / named.n_names))
    signals["off_known_number"] = off_number * named.is_complete
    for name, prior in PRIORS.items():
        share = prior / named.n_names
        left_out = np.log((alike - 1 + share) / (together - 1 + prior)).mean(axis=1)
        of_cells = (gammaln(alike + share) - gammaln(share)) / alike
        of_clusters = (gammaln(together + prior) - gammaln(prior)) / together
        marginal = (of_cells - of_clusters).sum(axis=1)
        signals[f"left_out_{name}"] = left_out - left_out.max()
        signals[f"marginal_{name}"] = np.log1p(marginal.max() - marginal)
    return signals | _pair_signals(alike, together, named) | context(named)


def context(named: Named) -> Signals:
    return {
        "is_complete": float(named.is_complete),
        "unevenness": float(np.log(named.counts).std()),
        "n_names": float(np.log(named.n_names)),
        "examples_per_name": float(np.log(len(named) / named.n_names)),
    }


def _pair_signals(alike: Ints, together: Ints, named: Named) -> Signals:
    """From the pairs of examples that share a cluster, a name, or both."""
    both, joined = (alike - 1).sum(axis=1), (together - 1).sum(axis=1)
    same, n_pairs = float(named.counts @ (named.counts - 1)), max(len(named) * (len(named) - 1), 1)
    by_chance = joined * same / n_pairs
    index: Floats = (both - by_chance) / ((joined + same) / 2 - by_chance + 1)
    return {
        "index": index,
        "index_behind": index - index.max(),
        "best_index": float(index.max()),
        "precision": (both + 1) / (joined + 1),
        "recall": (both + 1) / (same + 1),
        "wrongly_joined": np.log1p((joined - both) / len(named) * 4),
    }


def _equal_counts(keys: Ints) -> Ints:
    """For each entry, how many in its row are equal to it."""
    return np.array([np.bincount(row)[row] for row in keys])
