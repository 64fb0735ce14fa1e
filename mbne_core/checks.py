"""What can be told of a job before it starts. Loads no kernels: the API process imports it."""

from dataclasses import replace

from mbne_core.data.phrases import counted
from mbne_core.data.summary import Summary
from mbne_core.encode import check_columns
from mbne_core.errors import InvalidDataError, InvalidOptionsError, NotEnoughMemoryError
from mbne_core.geometry.footprint import footprint
from mbne_core.mbn.plan import Plan, make_plan
from mbne_core.options import EXACT_ROWS, JobOptions

MOST_LAYER_ROWS = 4_000_000
"""A centroid's turn has 21 bits, and half of a bottom layer's rows are centroids."""
AUTO_VIEWS = 6
SMALL_TEXTS = 300
CATEGORY_FEATURES = 33
TEXT_FEATURES = 512
MODEL_BYTES = 600 * 2**20
PROCESS_BYTES = 400 * 2**20


def check_job(summary: Summary, options: JobOptions, memory_bytes: int | None) -> None:
    """Raise an `InputError` if the job cannot work, or cannot fit in `memory_bytes`."""
    check_columns(summary, options)
    if options.n_clusters and options.n_clusters > summary.n_rows:
        raise InvalidOptionsError(
            f"n_clusters is {options.n_clusters:,}, but the data has only {summary.n_rows:,} rows. "
            "Ask for fewer clusters, or send more rows."
        )
    fewest = options.n_clusters or options.min_clusters or 1
    if fewest * (options.min_cluster_size or 0) > summary.n_rows:
        raise InvalidOptionsError(
            f"min_cluster_size is {options.min_cluster_size:,}, but the data has only "
            f"{summary.n_rows:,} rows for {counted(fewest, 'cluster')}. Lower it."
        )
    if summary.n_rows > MOST_LAYER_ROWS and (options.method != "auto" or options.exact):
        raise InvalidDataError(
            f"The data has {summary.n_rows:,} rows. The paper's methods and exact=true take at "
            f"most {MOST_LAYER_ROWS:,}. Use method=auto without exact, or send a sample."
        )
    if memory_bytes is not None and estimate_memory(summary, options) > memory_bytes:
        raise NotEnoughMemoryError(_what_would_fit(summary, options, memory_bytes))


def estimate_memory(summary: Summary, options: JobOptions) -> int:
    """Peak bytes of the computing process, erring on the high side."""
    plan, n_rows = _plan_for(summary, options), summary.n_rows
    n_clusters = options.n_clusters or 50
    layer = 4 * plan.n_clusterings  # Bytes a point, for one array of codes.
    data, n_points = footprint(summary, options, layer)
    if options.method == "auto":
        n_categories = sum(column.role == "category" for column in summary.columns)
        n_texts = _n_embedded(summary, options)
        encoded = 2 * CATEGORY_FEATURES * n_categories + 12 * TEXT_FEATURES * n_texts
        data += n_rows * encoded + MODEL_BYTES * bool(n_texts)
    is_exact = (options.exact and options.method != "auto") or n_rows <= EXACT_ROWS
    n_landmarks = n_rows if is_exact else min(n_rows, max(EXACT_ROWS, 24 * n_clusters))
    layers = n_points * (5 * layer + 600) + plan.n_models * n_landmarks * (layer + 4 * n_clusters)
    results = 24 * n_points * (n_clusters + 16)
    linkage = 8 * (n_rows if is_exact else EXACT_ROWS) ** 2
    return PROCESS_BYTES + data + max(layers, results) + linkage


def is_small(summary: Summary, options: JobOptions) -> bool:
    """Whether the job takes a few seconds at most."""
    plan = _plan_for(summary, options)
    passes = AUTO_VIEWS if options.method == "auto" else 1 if plan.shares_bottom else 8
    work = summary.n_rows * plan.n_models * plan.n_clusterings * passes
    n_values = summary.n_nonzero or summary.n_rows * summary.n_features
    is_slow = plan.delta_max > 0.95 or summary.n_rows * _n_embedded(summary, options) > SMALL_TEXTS
    return (
        summary.n_rows <= EXACT_ROWS
        and work <= 16_000_000
        and n_values <= 4_000_000
        and not is_slow
    )


def _n_embedded(summary: Summary, options: JobOptions) -> int:
    """Texts in each row that may go through a model."""
    if options.method != "auto" and options.text_by != "meaning":
        return 0
    return 0 if options.text_by == "words" else summary.n_texts


def _plan_for(summary: Summary, options: JobOptions) -> Plan:
    return make_plan(options, summary.kind)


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
