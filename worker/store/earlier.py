"""A stored result or model, as what a later job aligns with."""

from dataclasses import replace

from mbne_core.describe.changes import EarlierCluster
from mbne_core.describe.following.earlier import Earlier, Members
from mbne_core.describe.partition import Partition
from mbne_core.model.model import Model
from worker.store.results import Results
from worker.store.stored_result import Format1Result, StoredResult


def earlier_job(results: Results, job_id: str, n_clusters: int | None) -> Earlier:
    """Its own level, or that with the `n_clusters` now asked for if names were typed there."""
    result = results.open(job_id)
    named = [
        number for number, names in results.edited_names(job_id).items() if any(names.values())
    ]
    chosen = n_clusters if n_clusters and n_clusters in named else result.partition.n_clusters
    others = [_level(result, number) for number in sorted(named) if number != chosen]
    return replace(_level(result, chosen), other_levels=others)


def earlier_model(model: Model) -> Earlier:
    clusters = [
        EarlierCluster(cluster.label, cluster.name, cluster.size, cluster.is_named)
        for cluster in model.clusters
    ]
    return Earlier(clusters, model.next_label, model.predictor, model.comparison)


def _level(result: StoredResult, n_clusters: int) -> Earlier:
    partition = result.partition
    if not result.is_own(n_clusters):
        partition = result.clustering.partition_at(n_clusters)
    return Earlier(
        clusters=[
            EarlierCluster(profile.label, profile.name, profile.size, profile.is_named)
            for profile in result.profiles(partition)
        ],
        next_label=max(partition.next_label, result.partition.next_label),
        predictor=result.predictor(partition),
        comparison=result.comparison(partition),
        members=_members(result, partition),
    )


def _members(result: StoredResult, partition: Partition) -> Members | None:
    if not result.row_ids:
        return None
    members = Members(result.row_ids, result.rows.labels(partition.labels))
    if isinstance(result, Format1Result):
        return members
    space = result.clustering.findings.spaces[0]
    if space.projection:
        return members
    return replace(members, graph=space.graph[space.point_of_row][:, space.point_of_row])
