"""What each layer kernel computes, in plain NumPy. These are the specification.

codes: (n_clusterings, n_rows), with -1 for an abstention.
centroids: (n_clusterings, n_centroids) rows, as drawn. `argmin` and `argmax` take the first
of equals, so ties go to the centroid drawn first.
seen: (n_features, at least n_clusterings), 1 where a clustering sees a feature.
allowed: (n_rows, n_rows) bool, the centroids that a row may choose from; None for all.
"""

import numpy as np


def nearest(points, centroids, seen, allowed=None):
    """The bottom layer under Euclidean distance."""
    codes = []
    for drawn, mask in zip(centroids, seen.T, strict=False):
        view = points[:, mask > 0]
        closeness = view @ view[drawn].T - np.square(view[drawn]).sum(axis=1) / 2
        codes.append(_best(closeness, -np.inf, drawn, allowed))
    return np.array(codes)


def largest_product(points, centroids, seen, allowed=None):
    """The bottom layer under cosine. Without a positive product, a row abstains."""
    codes = []
    for drawn, mask in zip(centroids, seen.T, strict=False):
        view = points[:, mask > 0]
        codes.append(_best(view @ view[drawn].T, 0, drawn, allowed))
    return np.array(codes)


def most_similar(similarity, centroids):
    """The bottom layer of a graph. A centroid chooses itself."""
    similarity = similarity.astype(np.float32)
    np.fill_diagonal(similarity, np.inf)
    return np.array([_best(similarity[:, drawn], 0, drawn) for drawn in centroids])


def agreements(left, right):
    """(n_left, n_right): in how many clusterings two rows share a cell."""
    counts = np.zeros((left.shape[1], right.shape[1]), np.int16)
    for ours, theirs in zip(np.where(left < 0, -2, left), right, strict=True):
        counts += ours[:, None] == theirs
    return counts


def upper(codes, centroids):
    """An upper layer in which every clustering sees all those below."""
    counts = agreements(codes, codes)
    return np.array([_best(counts[:, drawn], 0, drawn) for drawn in centroids])


def upper_masked(codes, centroids, seen):
    """An upper layer in which each clustering sees some of those below."""
    views = (codes[mask > 0] for mask in seen.T)
    return np.array(
        [
            _best(agreements(view, view[:, drawn]), 0, drawn)
            for drawn, view in zip(centroids, views, strict=False)
        ]
    )


def one_hot(codes, n_centroids):
    """(n_rows, n_clusterings * n_centroids): a layer's output as the paper writes it."""
    return (codes.T[:, :, None] == np.arange(n_centroids)).reshape(codes.shape[1], -1).astype(float)


def among(candidates):
    """`allowed` for lists of candidates, (n_rows, n_candidates), padded with -1."""
    allowed = np.zeros((len(candidates), len(candidates) + 1), bool)
    np.put_along_axis(allowed, candidates, True, axis=1)
    return allowed[:, :-1]


def _best(scores, floor, drawn, allowed=None):
    if allowed is not None:
        scores = np.where(allowed[:, drawn], scores, floor)
    return np.where(scores.max(axis=1) > floor, scores.argmax(axis=1), -1)
