"""All of a result's clusters, made again from the job's candidates to fit its examples."""

from dataclasses import dataclass

import numpy as np

from mbne_core.describe.clustering import Clustering
from mbne_core.geometry.partition.hierarchy import cut_at_number
from mbne_core.geometry.partition.labels import compact
from mbne_core.geometry.partition.propagation import propagate
from mbne_core.guide.doubts import warn_of_slips
from mbne_core.guide.inference import networks
from mbne_core.guide.inference.beliefs import Beliefs
from mbne_core.guide.inference.new_clusters import label_landmarks
from mbne_core.guide.inference.scene import Named, Scene
from mbne_core.guide.inference.stability import expect_stability
from mbne_core.guide.marks import Marks
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.options import JobOptions
from mbne_core.search import ladder
from mbne_core.search.extending import N_RIVALS, extend_labels
from mbne_core.search.spaces import Assignment
from mbne_core.search.view_choice import CLEARLY_BETTER, reproduced
from mbne_core.steering import Steering


@dataclass(frozen=True)
class Regrouped:
    labels: Ints
    """(n_points,): a name's code, or for a new cluster a number above all those."""
    space: int
    """Which of the job's spaces reproduces them best."""
    confidence: Floats
    """(n_points,): the chance of a point's name, if it has one; NaN where an edit decided."""
    rivals: Ints
    """(n_rivals, n_points): the candidates that fit the examples best."""
    stability: float
    warnings: list[str]


def scene_of(clustering: Clustering, steering: Steering, options: JobOptions) -> Scene:
    candidates, findings = clustering.candidates, clustering.findings
    assert candidates
    start = cut_at_number(steering.searched, steering.first_number)
    asked = options.n_clusters or (steering.first_number if steering.is_number_chosen else None)
    return Scene.of(candidates, findings.spaces[0], findings.rows.counts, start, asked)


def beliefs_of(scene: Scene, marks: Marks, nearest: Ints, options: JobOptions) -> Beliefs:
    """nearest: the landmark of each point."""
    weighed = marks.thinned()
    named = Named(nearest[weighed.points], weighed.codes, is_complete=not options.new_clusters)
    return Beliefs(scene, named, networks.fitted())


def regroup(
    clustering: Clustering,
    steering: Steering,
    edited: Ints,
    marks: Marks,
    options: JobOptions,
    space: int,
) -> Regrouped:
    """space: the parent's, which stays unless another is clearly better."""
    candidates, scene = clustering.candidates, scene_of(clustering, steering, options)
    assert candidates
    beliefs = beliefs_of(scene, marks, candidates.nearest[space], options)
    may_be_new = edited[candidates.landmarks] < 0
    of_landmarks = label_landmarks(beliefs, may_be_new).astype(np.int32)

    space = best_space(candidates.view_of_space, scene, of_landmarks, space)
    nearest = candidates.nearest[space]
    assignment = Assignment(clustering.findings.spaces[space], candidates.landmarks, nearest)
    labels = extend_labels(of_landmarks, assignment, candidates.is_pooled).copy()
    if scene.is_graph:
        _follow_edges(labels, beliefs.chances, assignment)
    _keep_edits(labels, edited, marks, beliefs.chances, nearest, options.new_clusters)
    labels[marks.points[marks.is_fixed]] = marks.codes[marks.is_fixed]
    confidence = beliefs.chances[nearest, labels.clip(max=len(marks.names) - 1)]
    confidence *= 1 - beliefs.is_unnamed[nearest]
    confidence[edited >= 0] = np.nan
    confidence[marks.points[marks.rows >= 0]] = 1
    stability = expect_stability(beliefs, of_landmarks, may_be_new)
    rivals = scene.labels[beliefs.voters.places[:N_RIVALS]][:, nearest]
    warnings = warn_of_slips(beliefs, marks)
    return Regrouped(compact(labels), space, confidence, rivals, stability, warnings)


def best_space(view_of_space: list[int], scene: Scene, labels: Ints, earlier: int) -> int:
    """The one that reproduces the landmarks' labels best."""
    if len(view_of_space) == 1 or not labels.any():
        return earlier
    fits = np.array([reproduced(compact(labels), scene.views[view]) for view in view_of_space])
    fits[earlier] += CLEARLY_BETTER
    return int(fits.argmax())


def _follow_edges(labels: Ints, chances: Floats, assignment: Assignment) -> None:
    """In place. A node with a name takes the one that is likeliest a few steps around it.

    The walk takes memory for each node and name, so it is left out where the names are very many.
    """
    if (n_names := chances.shape[1]) <= ladder.HIGH[-1]:
        around = propagate(chances, assignment.nearest, assignment.space.graph)
        np.copyto(labels, around.argmax(axis=1), where=labels < n_names, casting="unsafe")


def _keep_edits(
    labels: Ints, edited: Ints, marks: Marks, chances: Floats, nearest: Ints, may_be_new: bool
) -> None:
    """In place. A cluster from a merge or a split stays whole, unless it is home to several names.

    A name is at home where at least half of its marks lie.
    """
    n_marks, next_label = np.bincount(marks.codes), max(int(labels.max()) + 1, len(marks.names))
    for cluster in np.unique(edited[edited >= 0]).tolist():
        members = np.flatnonzero(edited == cluster)
        inside = np.bincount(marks.codes, edited[marks.points] == cluster)
        if len(at_home := np.flatnonzero(2 * inside >= n_marks)):
            labels[members] = at_home[chances[:, at_home].argmax(axis=1)][nearest[members]]
        elif may_be_new:
            labels[members], next_label = next_label, next_label + 1
        else:
            labels[members] = (np.bincount(nearest[members], None, len(chances)) @ chances).argmax()
