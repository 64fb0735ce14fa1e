"""The memory that a dataset's features and points will take, told from its summary."""

from mbne_core.data.summary import Summary
from mbne_core.options import EXACT_ROWS, MOST_POINTS, PCA_COMPONENTS, JobOptions


def footprint(summary: Summary, options: JobOptions, code_bytes: int) -> tuple[int, int]:
    """The bytes, and the number of points. code_bytes: what one layer takes for each point."""
    n_rows, n_features, is_auto = summary.n_rows, summary.n_features, options.method == "auto"
    # Each view holds several dense copies of the landmarks, and each candidate its labels.
    n_landmarks = is_auto * (n_rows if options.exact else min(n_rows, EXACT_ROWS))
    if summary.n_nonzero is not None:
        stored = 60 * summary.n_nonzero + 3 * code_bytes * n_features + 1200 * n_rows
        return stored + n_landmarks * 60_000, n_rows
    n_points = min(n_rows, MOST_POINTS) if is_auto and not options.exact else n_rows
    width = n_features if options.pca == 0 else min(n_features, options.pca or PCA_COMPONENTS)
    stored = n_rows * (8 * n_features + 40) + 12 * n_points * width
    if options.metric == "precomputed":
        stored = 40 * n_rows**2
    return stored + n_landmarks * (48 * n_features + 60_000), n_points
