"""The rows whose names would teach the most."""

import numpy as np

from mbne_core.describe.clustering import Clustering
from mbne_core.guide.edits import Parent, check_method
from mbne_core.guide.inference.asking import choose
from mbne_core.guide.marks import marks_of
from mbne_core.guide.regrouping import beliefs_of, scene_of
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.machine import cpu_count


def ask(
    clustering: Clustering, parent: Parent, typicality: Floats, limit: int, n_threads: int | None
) -> Ints:
    """Up to `limit` rows, the best first. None has a name, nor is equal to a row that has."""
    check_method(parent.options)
    candidates, rows = clustering.candidates, parent.rows
    assert candidates
    examples = parent.examples()
    marks = marks_of(examples, parent.approved(), parent.labels, rows, typicality)
    is_open = rows.counts[candidates.landmarks] > 0
    is_open &= ~np.isin(candidates.landmarks, rows.point_of_row[examples.rows])
    with threads.using(n_threads or cpu_count()):
        scene = scene_of(clustering, parent.steering_after(clustering), parent.options)
        beliefs = (
            beliefs_of(scene, marks, candidates.nearest[0], parent.options) if marks.names else None
        )
        chosen = choose(scene, beliefs, is_open, limit)
    points = candidates.landmarks[chosen]
    among = np.setdiff1d(np.flatnonzero(np.isin(rows.point_of_row, points)), rows.strays)
    found, firsts = np.unique(rows.point_of_row[among], return_index=True)
    return among[firsts][np.searchsorted(found, points)]
