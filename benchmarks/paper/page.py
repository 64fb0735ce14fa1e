"""The tables of docs/reproduction.md."""

from benchmarks import datasets, pages
from benchmarks.cache import Cache
from benchmarks.pages import Target, amount, cell, mean, ratio, score, seeds_note, table
from benchmarks.paper import printed as paper
from benchmarks.paper.photos import TOOLS

SETS = list(paper.TITLES)
SMALLER = SETS[:6]
HEADER = ["", *paper.TITLES.values(), "Mean"]
CRITERIA = {"VRC": "mbn-so", "SWC": "swc", "PB": "pb", "PBM": "pbm", "MMD (`mbn-sd`)": "mbn-sd"}
TEXT_KMEANS = 0.843
"""scikit-learn's TF-IDF and k-means on the four newsgroups."""
POSTED = {
    ("coil20", "fmbn-e"): 0.90,
    ("coil20", "mbn-so"): 0.93,
    ("dermatology", "fmbn-e"): 0.83,
    ("dermatology", "mbn-sd"): 0.91,
}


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
        "targets": pages.targets_table(_targets(cache) + _posted_targets(cache)),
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


def _targets(cache: Cache) -> list[Target]:
    def near_paper(method: str, what: str, names: list[str], slack: float) -> Target:
        bound = mean(paper.ACCURACY[method][name] for name in names) - slack
        what = f"`{method}`, {what}: within {score(slack)[:3]} of the paper"
        return Target(what, _mean(cache, method, names), bound)

    targets = []
    for method in (method for method in paper.ACCURACY if method != "best"):
        cells = [near_paper(method, paper.TITLES[name], [name], 0.03) for name in SETS]
        worst = min(cells, key=lambda target: target.margin or 0)
        targets += [target for target in cells if target is worst or not target.is_met]
    for method in ("mbn-so", "mbn-sd"):
        targets.append(near_paper(method, "mean of the first six sets", SMALLER, 0.02))
    trio = ("fmbn-e", "mbn-e", "mbn")
    common = [name for name in SETS if all(cache.seeds(name, method) for method in trio)]
    fast, slow, single = (_mean(cache, method, common) for method in trio)
    over = f"mean of {len(common)} sets"
    text = mean(cache.values("accuracy", "text"))
    return [
        *targets,
        Target(f"`fmbn-e` within .02 of `mbn-e`, {over}", fast, slow and slow - 0.02),
        Target(f"`fmbn-e` above `mbn`, {over}", fast, single),
        Target(f"`mbn-e` above `mbn`, {over}", slow, single),
        Target("Time of `mbn-e` over `fmbn-e`, COIL20", ratio(*_times(cache)), 5, unit="×"),
        *(
            Target(f"Modularity, {name}", mean(cache.values("modularity", "graph", name)), printed)
            for name, printed in paper.MODULARITY.items()
        ),
        Target("Four newsgroups as text, against k-means", text, TEXT_KMEANS),
        Target("Photos, against k-means", *(_rand_index(cache, tool) for tool in TOOLS)),
    ]


def _posted_targets(cache: Cache) -> list[Target]:
    def posted(field: str, *key: str) -> float | None:
        return mean(record[field] for record in cache.seeds(*key) if record.get("is_posted"))

    return [
        Target(
            f"Through curl: `{method}`, {paper.TITLES[name]}", posted("accuracy", name, method), low
        )
        for (name, method), low in POSTED.items()
    ]
