"""The search's decisions and doubts, in a user's words."""

from typing import Any

import numpy as np

from mbne_core.data.phrases import counted
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.options import MAX_CLUSTERS
from mbne_core.search.bounds import Bounds
from mbne_core.search.climbing import Searched
from mbne_core.search.sources import SOURCES
from mbne_core.search.sources.modularity import Communities

CLOSE = 0.03
"""Numbers of clusters that score within this of the best are named beside it."""
NO_STRUCTURE = (
    "No clear cluster structure was found: the data splits hardly better than random data without "
    "clusters. The clusters divide a continuum, and another seed may divide it differently."
)
NO_SEARCH = {"source": "Ward's linkage", "chosen_proposal": "ward", "choice": "No search."}


def explain_number(
    searched: Searched, bounds: Bounds, n_clusters: int | None = None
) -> dict[str, Any]:
    """The scores that it names are those of `/levels`."""
    scores, close = {number: searched.votes[number].score for number in searched.ranking}, []
    if bounds.is_given:
        reason = bounds.reason
    elif searched.communities:
        reason = _of_graph(searched, searched.communities, n_clusters)
    elif not scores:
        reason = "There are too few different rows to tell."
    else:
        best, *others = searched.ranking
        close = [number for number in others[:3] if scores[number] > scores[best] - CLOSE]
        reason = f"Of {min(scores)} to {max(scores)} clusters, {best} scored best"
        reason += f" ({scores[best]:.2f})"
        reason += f"; next came {others[0]} ({scores[others[0]]:.2f})." if others else "."
    return {"n_clusters_reason": reason, "n_clusters_close": close}


def _of_graph(searched: Searched, communities: Communities, n_clusters: int | None) -> str:
    reason = f"At high modularity, the number of communities is {communities.n_clusters:,}"
    if n_clusters != communities.n_clusters:
        return f"{reason}, and {n_clusters} is the nearest number within the bounds."
    coarser = [number for number in searched.ranking if number < communities.n_clusters]
    return (
        f"{reason}. Of the coarser levels, {coarser[0]} is the clearest."
        if coarser
        else f"{reason}."
    )


def explain_vote(searched: Searched, n_clusters: int) -> dict[str, Any]:
    """`source` is that of the level's good candidate which is nearest to what was voted for."""
    pool, vote = searched.pool, searched.votes[n_clusters]
    agreements = [
        rand_index(vote.labels, each.astype(int)) for each in pool.labels[vote.candidates]
    ]
    nearest = int(np.argmax(np.round(agreements, 6)))
    source = str(pool.sources[vote.candidates[nearest]])
    if vote.is_chosen:
        voters = f"all {len(pool.labels):,} candidates"
    else:
        voters = f"the {counted(int((pool.n_clusters == n_clusters).sum()), 'candidate')}"
        voters += f" with {n_clusters} clusters"
    relation = "the same as" if agreements[nearest] > 0.9999 else "nearest to"
    choice = (
        f"The best of {voters} voted on every row. "
        f"The result is {relation} one from {SOURCES[source]}."
    )
    return {"source": SOURCES[source], "chosen_proposal": source, "choice": choice}


def explain_communities(communities: Communities, n_clusters: int) -> dict[str, Any]:
    choice = f"Leiden's algorithm, at a resolution of {communities.resolution:.2g}."
    if n_clusters < communities.n_clusters:
        choice += " Its communities were then joined where that cost least modularity."
    return {
        "view": "the graph's edges",
        "source": SOURCES["communities"],
        "chosen_proposal": "communities",
        "choice": choice,
    }


def warn_of_search(searched: Searched, bounds: Bounds) -> list[str]:
    warnings = [] if bounds.is_given else _warn_of_limit(searched, bounds)
    if not searched.has_structure:
        warnings.append(NO_STRUCTURE)
    return warnings


def _warn_of_limit(searched: Searched, bounds: Bounds) -> list[str]:
    limit = f"max_clusters is {bounds.most:,}"
    if bounds.most == MAX_CLUSTERS:
        limit = f"A result has at most {MAX_CLUSTERS:,} clusters"
    if searched.communities:
        n_found = searched.communities.n_found
        text = f"{limit}, but the graph has {n_found:,} communities. Some of them were joined."
        return [text] if n_found > bounds.most else []
    if searched.n_separated > bounds.most:
        return [
            f"{limit}, but the data falls into about {searched.n_separated:,} groups that lie "
            "apart. A cluster may hold several of them."
        ]
    if not searched.ranking:
        return []
    best = max(searched.votes, key=lambda number: searched.votes[number].score)
    if best > bounds.most:
        return [f"{limit}, but {best:,} clusters score better."]
    if best == MAX_CLUSTERS and searched.n_separated != MAX_CLUSTERS:
        return [f"{limit}, and that number scored best. The data may hold more."]
    return []
