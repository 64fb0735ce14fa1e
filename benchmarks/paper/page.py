"""The tables of docs/reproduction.md."""

from benchmarks import datasets, pages
from benchmarks.cache import Cache
from benchmarks.pages import amount, cell, mean, ratio, score, seeds_note, table
from benchmarks.paper import printed as paper
from benchmarks.paper.photos import TOOLS

SETS = list(paper.TITLES)
HEADER = ["", *paper.TITLES.values(), "Mean"]
CRITERIA = {"VRC": "mbn-so", "SWC": "swc", "PB": "pb", "PBM": "pbm", "MMD (`mbn-sd`)": "mbn-sd"}
TEXT_KMEANS = 0.843
"""scikit-learn's TF-IDF and k-means on the four newsgroups."""
POSTED = {
    ("coil20", "fmbn-e"),
    ("coil20", "mbn-so"),
    ("dermatology", "fmbn-e"),
    ("dermatology", "mbn-sd"),
}
"""These runs are posted to a service as well, and must give the same labels there."""


def write(cache: Cache) -> None:
    n_seeds = max(len(cache.seeds(name, method)) for name in SETS for method in paper.ACCURACY)
    criteria = [[title, *_ours(cache, variant, n_seeds)] for title, variant in CRITERIA.items()]
    parts = {
        "hardware": pages.hardware(),
        "accuracy": _accuracy(cache, n_seeds),
        "criteria": table(HEADER, criteria) + seeds_note(n_seeds),
        "time": _time(cache),
        "modularity": _modularity(cache),
        "text": _text(cache),
        "photos": _photos(cache),
    }
    pages.fill("reproduction.md", parts)


def _mean(cache: Cache, variant: str, names: list[str]) -> float | None:
    return mean(mean(cache.values("accuracy", name, variant)) for name in names)


def _ours(cache: Cache, variant: str, n_seeds: int) -> list[str]:
    cells = [cell(cache.values("accuracy", name, variant), n_seeds) for name in SETS]
    return [*cells, score(_mean(cache, variant, SETS))]


def _accuracy(cache: Cache, n_seeds: int) -> str:
    rows = []
    for method, printed in paper.ACCURACY.items():
        title = "Best single model" if method == "best" else f"`{method}`"
        rows.append([f"**{title}**", *_ours(cache, method, n_seeds)])
        rows.append(["in the paper", *map(score, [*printed.values(), mean(printed.values())])])
    return table(HEADER, rows) + seeds_note(n_seeds)


def _times(cache: Cache) -> list[float | None]:
    return [mean(cache.values(field, "coil20", "mbn-e")) for field in ("seconds", "fast_seconds")]


def _time(cache: Cache) -> str:
    slow, fast = _times(cache)
    row = ["COIL20", amount(slow, " s"), amount(fast, " s"), amount(ratio(slow, fast), "×")]
    return table(["", "`mbn-e`", "`fmbn-e`", "Ratio"], [row])


def _modularity(cache: Cache) -> str:
    n_seeds = max(len(cache.seeds("graph", name)) for name in paper.MODULARITY)
    rows = [
        [
            name,
            cell(cache.values("modularity", "graph", name), n_seeds),
            score(printed),
            amount(mean(cache.values("n_clusters", "graph", name)), digits=0),
        ]
        for name, printed in paper.MODULARITY.items()
    ]
    return table(["Graph", "`fmbn-e`", "In the paper", "Communities"], rows) + seeds_note(n_seeds)


def _text(cache: Cache) -> str:
    ours = cache.values("accuracy", "text")
    row = ["Accuracy", score(mean(ours)), score(TEXT_KMEANS)]
    return table(["", "`fmbn-e`", "TF-IDF + k-means"], [row]) + seeds_note(len(ours))


def _rand_index(cache: Cache, tool: str) -> float | None:
    return mean(mean(cache.values(tool, "photo", name)) for name in datasets.PHOTOS)


def _photos(cache: Cache) -> str:
    n_seeds = max(len(cache.seeds("photo", name)) for name in datasets.PHOTOS)
    rows = [
        [
            tool,
            *(cell(cache.values(tool, "photo", name), n_seeds) for name in datasets.PHOTOS),
            score(_rand_index(cache, tool)),
        ]
        for tool in TOOLS
    ]
    return table(["", *datasets.PHOTOS, "Mean"], rows) + seeds_note(n_seeds)
