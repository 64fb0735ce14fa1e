from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mbne_core.data import Data, Graph
from mbne_core.describe.changes import EarlierCluster, report_changes
from mbne_core.describe.following import revising
from mbne_core.describe.following.counterparts import first_rows
from mbne_core.describe.following.earlier import Comparison, Earlier, Members
from mbne_core.describe.prediction import predict
from mbne_core.errors import InvalidOptionsError
from mbne_core.io import from_python
from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster
from mbne_core.search import spaces
from tests.mbne_core.jobs import blobs, communities, graph_of, noise, run, word_counts

GROUPS = np.arange(150) % 3


def as_earlier(job, unnamed=()):
    """As if each cluster had been named "Old" and its label."""
    clusters = [
        EarlierCluster(p.label, f"Old {p.label}", p.size, p.label not in unnamed)
        for p in job.profiles
    ]
    members, space = job.row_ids and Members(job.row_ids, job.labels), job.findings.spaces[0]
    if space.is_graph:
        members = replace(members, graph=space.graph[space.point_of_row][:, space.point_of_row])
    comparison = Comparison.of(job.columns_used, job.plan)
    return Earlier(clusters, job.partition.next_label, job.predictor, comparison, members)


def aligned(first, data, unnamed=(), **options):
    data = data if isinstance(data, Data) else from_python(data)
    earlier = as_earlier(first, unnamed)
    return cluster(data, JobOptions(align_with="job", **options), None, 1, earlier)


def report(job):
    return report_changes(job.lineage, job.labels, {p.label: p.name for p in job.profiles})


def changes(job):
    return sorted(entry["change"] for entry in report(job)["clusters"])


def with_ids(points, ids=None):
    ids = range(len(points)) if ids is None else ids
    return pd.DataFrame(points, columns=list("uvwxyz")).assign(id=[f"c{i}" for i in ids])


@pytest.fixture(scope="module")
def three():
    return run(with_ids(blobs()), n_clusters=3)


def test_unchanged_rows_of_a_continuum_keep_their_labels_and_new_ones_get_the_predicted():
    points = noise(250)
    first = run(points[:200], n_clusters=5)

    second = aligned(first, points[50:], seed=1)

    assert np.array_equal(second.labels, predict(first.predictor, from_python(points[50:])).labels)
    assert np.array_equal(second.labels[:150], first.labels[50:])
    assert np.array_equal(predict(second.predictor, from_python(points[50:])).labels, second.labels)
    assert changes(second) == ["kept"] * 5
    assert second.plan["source"] == "the earlier job"
    assert second.typed_names == {5: {label: f"Old {label}" for label in range(5)}}


def test_sparse_rows_keep_their_labels_when_the_sizes_change():
    points = word_counts(240)
    first = run(points, n_clusters=3)
    kept = np.flatnonzero((first.labels > 0) | (np.arange(240) < 80))
    assert np.array_equal(aligned(first, points[kept]).labels, first.labels[kept])


def test_clusters_that_hold_several_groups_stay_whole():
    first = run(blobs(200, 4), n_clusters=2)
    assert np.array_equal(aligned(first, blobs(200, 4, seed=1)).labels, first.labels)


def test_a_new_cluster_takes_no_old_label_however_large(three):
    newcomers = blobs(900, seed=1)[::3] + 2 * blobs()[::3].mean(axis=0)

    second = aligned(three, with_ids(np.vstack([blobs(), newcomers])))

    assert second.labels.tolist() == [*three.labels, *[3] * 300]
    assert changes(second) == ["kept", "kept", "kept", "new"]
    assert 3 not in second.typed_names[4]


def test_a_new_cluster_is_found_where_the_search_holds_it_together_with_old_rows(
    three, monkeypatch
):
    points = np.vstack([blobs(), blobs(120, seed=1)[::3] + 8 * np.eye(6)[5]])
    lumped = np.append(np.where(np.arange(150) % 6 == 0, 3, GROUPS), [3] * 40)
    monkeypatch.setattr(
        revising, "rank_levels", lambda outcome, met: [lumped[first_rows(outcome.spaces[0])]]
    )

    assert aligned(three, with_ids(points)).labels.tolist() == [*three.labels, *[3] * 40]


def test_a_cluster_that_has_only_grown_is_kept(three):
    second = aligned(three, with_ids(np.vstack([blobs(), blobs(600, seed=1)[::3]])))
    assert changes(second) == ["kept"] * 3


def test_a_new_cluster_does_not_take_the_place_of_one_that_went(three):
    points = blobs(seed=1)
    points[GROUPS == 0] *= 3

    second = aligned(three, with_ids(points))

    assert second.labels.tolist() == np.where(GROUPS == 0, 3, three.labels).tolist()
    assert changes(second) == ["gone", "kept", "kept", "new"]


def test_the_label_of_a_cluster_that_went_is_never_used_again(three):
    second = aligned(three, with_ids(blobs())[three.labels != 2])
    assert "Old 2" in second.warnings[-1] and changes(second) == ["gone", "kept", "kept"]
    assert set(aligned(second, with_ids(blobs())).labels) == {0, 1, 3}


def test_clusters_that_all_drift_alike_are_kept(three):
    second = aligned(three, with_ids(blobs(seed=1) + 3 * np.eye(6)[0]))
    assert np.array_equal(second.labels, three.labels)


@pytest.mark.parametrize("share_of_the_way", [0.5, 1], ids=["meet", "one joins the other"])
def test_clusters_that_run_together_are_merged(three, share_of_the_way):
    points = blobs(seed=1)
    way = points[GROUPS == 1].mean(axis=0) - points[GROUPS == 0].mean(axis=0)
    points[GROUPS == 0] += share_of_the_way * way
    points[GROUPS == 1] -= (1 - share_of_the_way) * way

    second = aligned(three, with_ids(points))

    assert changes(second) == ["kept", "merged", "merged"]
    joined = int(second.labels[0])
    assert set(second.typed_names[2][joined].split(" + ")) == {f"Old {n}" for n in three.labels[:2]}
    assert not any("continues" in warning for warning in second.warnings)


def test_a_cluster_that_falls_apart_is_split(three):
    points = blobs(seed=1)
    points[0::6, 5] += 6
    points[3::6, 5] -= 6

    second = aligned(three, with_ids(points, range(150, 300)))

    assert changes(second) == ["kept", "kept", "split", "split"]
    assert {*second.labels[0::6], *second.labels[3::6]} == {three.labels[0], 3}
    assert np.array_equal(second.labels[GROUPS > 0], three.labels[GROUPS > 0])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"max_clusters": 2}, ["kept", "merged", "merged"]),
        ({"n_clusters": 4}, ["kept", "kept", "split", "split"]),
        ({"min_cluster_size": 51}, ["merged", "merged", "merged"]),
    ],
    ids=str,
)
def test_options_on_the_number_and_size_of_clusters_hold(three, options, expected):
    assert changes(aligned(three, with_ids(blobs()), **options)) == expected


@pytest.mark.parametrize(
    "options",
    [{"follow": False}, {"method": "mbn", "n_clusterings": 32}, {"exclude": ["u", "v"]}],
    ids=str,
)
def test_a_job_that_cannot_follow_keeps_its_own_partition(options):
    frame = with_ids(noise(100))
    first = run(frame, n_clusters=3, seed=1)

    second = aligned(first, frame, n_clusters=3, **options)

    alone = run(frame, n_clusters=3, **options).labels
    assert len({*zip(second.labels, alone, strict=True)}) == 3
    assert any("afresh" in warning for warning in second.warnings) == ("exclude" in options)


def test_the_earlier_view_outlasts_a_new_column_and_a_lost_category():
    frame = with_ids(noise(160)).assign(town=["Ur"] * 4 + ["Oslo", "Rome"] * 78)
    first = run(frame, n_clusters=4, column_weights={"u": 3, "v": 0, "town": 0.2})
    later = frame[4:].assign(extra=50 * (np.arange(156) % 3))

    second = aligned(first, later)

    assert np.array_equal(second.labels, first.labels[4:])
    weights = [{use.name: use.weight for use in job.columns_used} for job in (first, second)]
    assert weights[1] == weights[0] | {"v": 0, "extra": 0}


def test_outliers_and_stand_ins_hold_in_the_followed_space(monkeypatch):
    monkeypatch.setattr(spaces, "MOST_POINTS", 100)
    monkeypatch.setattr("mbne_core.search.auto.N_LANDMARKS", 100)
    points = np.vstack([blobs(180), np.full(6, 90)])
    first = run(points[:180], n_clusters=3, outliers=True)

    second = aligned(first, points[30:], outliers=True)

    assert second.predictor.nearest_only and second.labels[-1] == -1
    assert np.mean(second.labels[:-1] == first.labels[30:]) > 0.95
    assert np.array_equal(predict(second.predictor, from_python(points[30:])).labels, second.labels)


def test_a_graphs_nodes_keep_their_labels_by_name_until_their_edges_change():
    graph = communities(180)
    first = run(Graph(graph.nodes[:150], graph.adjacency[:150, :150]), n_clusters=3)
    sources, targets = graph.adjacency.nonzero()
    is_kept = (sources != 0) & (targets != 0)
    clique = np.array(np.triu_indices(20, 1)) + 180
    sources = np.concatenate([sources[is_kept], [0, 0, 0, 180], clique[0]])
    targets = np.concatenate([targets[is_kept], [1, 4, 7, 5], clique[1]])

    second = aligned(first, graph_of(200, sources, targets))

    expected = [first.labels[1], *np.tile(first.labels[:3], 60)[1:], *[3] * 20]
    assert second.labels.tolist() == expected
    moves = [(move["from"], move["to"], move["rows"]) for move in report(second)["moves"]]
    assert [move for move in moves if move[0] != move[1]] == [(*first.labels[:2], 1)]


def test_ids_that_only_number_the_rows_decide_nothing_and_get_a_warning(three):
    order = np.random.default_rng(0).permutation(150)

    second = aligned(three, with_ids(blobs()[order]))

    assert np.array_equal(second.labels, three.labels[order])
    assert changes(second) == ["kept"] * 3
    assert "moves mean nothing" in report(second)["warnings"][0]


def test_other_columns_are_matched_by_id_or_refused(three):
    renamed = with_ids(blobs(seed=1)).rename(columns={"u": "other"})
    assert np.array_equal(aligned(three, renamed[::-1]).labels, three.labels[::-1])
    with pytest.raises(InvalidOptionsError, match=r"align_with.*lack"):
        aligned(three, renamed.drop(columns="id"))


def test_labels_that_have_grown_large_are_kept(three):
    earlier, far = as_earlier(three), 90_000
    known = replace(three.predictor.known, labels=three.partition.labels + far)
    earlier = Earlier(
        [replace(each, label=each.label + far) for each in earlier.clusters],
        far + 3,
        replace(three.predictor, known=known),
        earlier.comparison,
    )

    second = cluster(from_python(with_ids(blobs())), JobOptions(align_with="job"), None, 1, earlier)

    assert np.array_equal(second.labels, three.labels + far)


def test_rows_in_another_unit_continue_no_cluster(three):
    second = aligned(three, with_ids(100 * blobs()))
    assert changes(second) == ["gone"] * 3 + ["new"] * 3


@pytest.mark.parametrize("is_grouped_first", [True, False])
def test_groups_of_rows_are_followed_only_from_a_job_that_had_them(is_grouped_first):
    frame = pd.DataFrame(blobs(180)).rename(columns="x{}".format)
    frame["user_id"] = [f"u{row % 60}" for row in range(180)]
    first = run(frame, n_clusters=3, group_by="user_id" if is_grouped_first else None)

    second = aligned(first, frame[::-1], group_by="user_id")

    assert np.array_equal(second.labels, first.labels[::-1])
    assert any("group_by" in warning for warning in second.warnings) != is_grouped_first


@pytest.fixture(scope="module")
def slices():
    """Of a continuum, which another search would cut elsewhere."""
    return run(noise(200), n_clusters=5)


def test_examples_that_fit_the_earlier_clusters_move_no_row(slices):
    rows = [exemplar.row for exemplar in slices.profiles[1].exemplars[:3]]
    examples = [{"row": row, "name": "Mine"} for row in rows]

    second = aligned(slices, noise(200), unnamed=[1, 2, 3, 4], examples=examples, seed=1)

    assert np.array_equal(second.labels, slices.labels)
    assert second.typed_names == {5: {0: "Old 0", 1: "Mine"}}


def test_examples_can_divide_and_join_the_earlier_clusters(slices):
    rows = [[exemplar.row for exemplar in profile.exemplars] for profile in slices.profiles]
    names = {rows[0][0]: "a", rows[0][1]: "b", rows[1][0]: "c", rows[2][0]: "c"}
    examples = [{"row": row, "name": name} for row, name in names.items()]

    second = aligned(slices, noise(200), unnamed=[0, 1, 2], examples=examples)

    typed = second.typed_names[second.n_clusters]
    assert {row: typed[second.labels[row]] for row in names} == names
    assert np.array_equal(second.labels[slices.labels > 2], slices.labels[slices.labels > 2])
    assert sorted(typed.values()) == ["Old 3", "Old 4", "a", "b", "c"]
    assert changes(second) == ["kept", "kept", "merged", "merged", "split", "split"]


def test_a_name_whose_examples_cut_across_the_earlier_clusters_redraws_those(slices):
    rows = [profile.exemplars[0].row for profile in slices.profiles[:3]]
    examples = [{"row": row, "name": "Wide"} for row in rows]

    second = aligned(slices, noise(200), unnamed=range(5), examples=examples)

    assert np.sum(second.labels == second.labels[rows[0]]) > 3 * len(rows)
    assert np.array_equal(second.labels[slices.labels > 2], slices.labels[slices.labels > 2])
