"""What can be told of a job before it starts. Loads no kernels: the API process imports it."""

from dataclasses import replace

from mbne_core.data.summary import Summary
from mbne_core.encode import check_columns
from mbne_core.errors import InvalidDataError, InvalidOptionsError, NotEnoughMemoryError
from mbne_core.mbn.plan import Plan, make_plan
from mbne_core.options import EXACT_ROWS, PCA_COMPONENTS, JobOptions

MAX_ROWS = 4_000_000
"""A centroid's turn has 21 bits, and half of the rows are centroids."""
PROCESS_BYTES = 400 * 2**20


def check_job(summary: Summary, options: JobOptions, memory_bytes: int | None) -> None:
    """Raise an `InputError` if the job cannot work, or cannot fit in `memory_bytes`."""
    check_columns(summary, options)
    if options.n_clusters and options.n_clusters > summary.n_rows:
        raise InvalidOptionsError(
            f"n_clusters is {options.n_clusters:,}, but the data has only {summary.n_rows:,} rows. "
            "Ask for fewer clusters, or send more rows."
        )
    if summary.n_rows > MAX_ROWS:
        raise InvalidDataError(
            f"The data has {summary.n_rows:,} rows, and a job takes at most {MAX_ROWS:,}. "
            "Cluster a sample, and predict the rest."
        )
    if memory_bytes is not None and estimate_memory(summary, options) > memory_bytes:
        raise NotEnoughMemoryError(_what_would_fit(summary, options, memory_bytes))


def estimate_memory(summary: Summary, options: JobOptions) -> int:
    """Peak bytes of the computing process, erring on the high side."""
    plan, n_rows = _plan_for(summary, options), summary.n_rows
    n_clusters = options.n_clusters or 50
    layer = 4 * plan.n_clusterings  # Bytes a row, for one array of codes.
    if summary.n_nonzero is None:
        width = min(summary.n_features, options.pca or PCA_COMPONENTS)
        width = summary.n_features if options.pca == 0 else width
        data = n_rows * (8 * summary.n_features + 12 * width)
        if options.metric == "precomputed":
            data = 40 * n_rows**2
    else:
        data = 60 * summary.n_nonzero + 3 * layer * summary.n_features + 1200 * n_rows
    is_exact = options.exact or n_rows <= EXACT_ROWS
    n_landmarks = n_rows if is_exact else min(n_rows, max(EXACT_ROWS, 24 * n_clusters))
    layers = n_rows * (5 * layer + 600) + plan.n_models * n_landmarks * (layer + 4 * n_clusters)
    results = 24 * n_rows * (n_clusters + 16)
    linkage = 8 * (n_rows if is_exact else EXACT_ROWS) ** 2
    return PROCESS_BYTES + data + max(layers, results) + linkage


def is_small(summary: Summary, options: JobOptions) -> bool:
    """Whether the job takes a few seconds at most."""
    plan = _plan_for(summary, options)
    work = summary.n_rows * plan.n_models * plan.n_clusterings * (1 if plan.shares_bottom else 8)
    n_values = summary.n_nonzero or summary.n_rows * summary.n_features
    deep = plan.delta_max > 0.95
    return (
        summary.n_rows <= EXACT_ROWS and work <= 16_000_000 and n_values <= 4_000_000 and not deep
    )


def _plan_for(summary: Summary, options: JobOptions) -> Plan:
    return make_plan(options, summary.kind, summary.n_rows, summary.n_features)


def _what_would_fit(summary: Summary, options: JobOptions, memory_bytes: int) -> str:
    def fits(share: float, **changes: object) -> bool:
        n_nonzero = summary.n_nonzero and int(summary.n_nonzero * share)
        part = replace(summary, n_rows=int(summary.n_rows * share), n_nonzero=n_nonzero)
        return estimate_memory(part, options.model_copy(update=changes)) <= memory_bytes

    ways = []
    if options.exact and fits(1, exact=False):
        ways.append("leave out exact=true")
    elif fits(1, n_clusterings=64):
        ways.append("set n_clusterings=64")
    share = next((0.9**step for step in range(100) if fits(0.9**step)), 0)
    if n_rows := int(summary.n_rows * share):
        ways.append(f"send at most {n_rows:,} rows")
    ways.append("give the worker more memory")
    return (
        f"This job needs about {estimate_memory(summary, options) / 2**30:,.1f} GiB of memory, and "
        f"the worker has {memory_bytes / 2**30:,.1f} GiB. To make it fit, {', or '.join(ways)}."
    )
