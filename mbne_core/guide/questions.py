"""The rows whose names would teach the most."""

import numpy as np

from mbne_core.describe.clustering import Clustering
from mbne_core.guide.beliefs import infer
from mbne_core.guide.edits import Parent, check_method
from mbne_core.guide.marks import marks_of
from mbne_core.guide.regrouping import scene_of
from mbne_core.guide.scene import Scene
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.machine import cpu_count
from mbne_core.search.voting import softmax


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
        chosen = choose(scene, candidates.nearest[0][marks.points], marks.codes, is_open, limit)
    points = candidates.landmarks[chosen]
    among = np.setdiff1d(np.flatnonzero(np.isin(rows.point_of_row, points)), rows.strays)
    found, firsts = np.unique(rows.point_of_row[among], return_index=True)
    return among[firsts][np.searchsorted(found, points)]


def choose(scene: Scene, marks: Ints, codes: Ints, is_open: Array, limit: int) -> Ints:
    if len(marks):
        beliefs = infer(scene, marks, codes)
        voters, weights = beliefs.voters, beliefs.weights
        doubt = 1 - beliefs.chances.max(axis=1) * (1 - beliefs.is_new)
    else:
        voters = np.argsort(-scene.scores, kind="stable")[:50]
        weights, doubt = softmax(scene.scores[voters], 0.08), np.ones(len(is_open))
    labels, is_open, chosen = scene.labels[voters], is_open.copy(), []
    for _ in range(min(limit, is_open.sum())):
        shared = weights @ [np.bincount(each, doubt * scene.sizes)[each] for each in labels]
        chosen.append(best := np.argmax(np.where(is_open, doubt * shared, -1)))
        doubt = doubt * (1 - 0.7 * (weights @ (labels == labels[:, [best]])))
        is_open[best] = False
    return np.array(chosen, int)
