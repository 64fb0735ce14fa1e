"""What speaks for a landmark's belonging to a group that has no name yet."""

import numpy as np

from mbne_core.guide.inference.evidence import Evidence
from mbne_core.guide.inference.networks import Signals
from mbne_core.guide.inference.regression import Regression
from mbne_core.guide.inference.voters import BROAD, SHARP
from mbne_core.numerics.arrays import Floats

FAR = 9
"""Added to an example's squared distance from itself, so that its nearest is another."""


def unnamed_signals(evidence: Evidence, regression: Regression, guess: Floats) -> Signals:
    """Mainly how far each landmark and its clusters are from all examples, beside how far these
    are from each other. guess: the chance of each name."""
    scene, named, voters, walk = evidence.scene, evidence.named, evidence.voters, evidence.walk
    n_inside, shares = voters.tally(named, named.votes()).sum(axis=1), voters.shares()
    is_empty, start = (n_inside == 0).astype(np.float32), scene.labels[0]
    is_empty_at_start = ~np.isin(start, start[named.landmarks])
    expected = shares * len(named)
    missed = voters.mean(is_empty * np.log1p(expected), BROAD)
    among = regression.squares[named.landmarks] + FAR * np.eye(len(named))
    gaps = np.log(regression.squares.min(axis=1))
    usual = np.log(among.min(axis=1)) if len(named) > 1 else gaps
    variances, usual_variances = regression.variance(), regression.variance_left_out()
    by_landmark = {
        "gap": (gaps - np.median(usual)) / (gaps.std() + 1e-3),
        "gap_rank": np.searchsorted(np.sort(usual), gaps) / len(usual),
        "variance": (variances - variances.mean()) / (variances.std() + 1e-3),
        "variance_rank": np.searchsorted(np.sort(usual_variances), variances) / len(named),
        "empty": voters.mean(is_empty, BROAD),
        "best_guess": guess.max(axis=1),
    }
    values = np.column_stack(list(by_landmark.values())).astype(np.float32)
    around = voters.smooth(values, BROAD).T
    nearby = (walk @ (walk @ (walk @ values))).T
    alone = voters.mean((n_inside == 1).astype(np.float32), BROAD)[named.landmarks]
    return {
        **by_landmark,
        **{f"{name}_in_clusters": x for name, x in zip(by_landmark, around, strict=True)},
        **{f"{name}_nearby": x for name, x in zip(by_landmark, nearby, strict=True)},
        **{f"best_{x}": evidence.by_name[x].max(axis=1) for x in ("broad", "regressed", "near")},
        "support": evidence.support.max(axis=1),
        "rows_of_name": guess @ np.log(scene.sizes @ guess * named.n_names + 1e-3),
        "start_missed": np.log1p(scene.shares[0][start] * len(named)) * is_empty_at_start,
        "empty_sharp": voters.mean(is_empty, SHARP),
        "empty_at_start": is_empty_at_start,
        "missed": missed,
        "density": voters.mean(np.log((n_inside + 0.5) / (expected + 0.5)), BROAD),
        "share": voters.mean(np.log(shares * named.n_names), BROAD),
        "all_empty": float(scene.sizes @ by_landmark["empty"]),
        "all_missed": float(scene.sizes @ missed),
        "all_gap_rank": float(scene.sizes @ by_landmark["gap_rank"]),
        "all_variance_rank": float(scene.sizes @ by_landmark["variance_rank"]),
        "examples_alone": float(alone.mean()),
        "names_once": float(np.count_nonzero(named.counts == 1) / len(named)),
        "start_per_name": float(np.log(scene.n_clusters[0] / named.n_names)),
        "best_score": float(scene.scores.max()),
        "is_graph": float(scene.is_graph),
    }
