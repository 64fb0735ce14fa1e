"""The tables of docs/auto.md."""

from collections.abc import Callable

from benchmarks import datasets, pages, peers
from benchmarks import scoreboard_runs as runs
from benchmarks.cache import Cache
from benchmarks.pages import NOT_RUN, Target, amount, cell, mean, ratio, score, seeds_note, table

DEFAULT, UNSCALED, UNSMOOTHED, KMEANS = "default", "scale=none", "unsmoothed", "kmeans"
FIELDS = {"given": "accuracy", "found": "ari"}
LOSS = 0.02
Values = Callable[[str], list[float]]


class _Board:
    def __init__(self, cache: Cache, variant: str) -> None:
        self._cache, self._variant = cache, variant
        self._names = [name for names in runs.GROUPS.values() for name in names]
        self.n_seeds = max(len(cache.seeds(variant, "given", name)) for name in self._names)

    def values(self, field: str, part: str, name: str) -> list[float]:
        return self._cache.values(field, self._variant, part, name)

    def mean(self, field: str, part: str, *names: str) -> float | None:
        return mean(mean(self.values(field, part, name)) for name in names)

    def cell(self, field: str, part: str, name: str) -> str:
        return cell(self.values(field, part, name), self.n_seeds)

    def peers_of(self, part: str, name: str) -> dict[str, float]:
        if name not in runs.OWN:
            return peers.figures(peers.GIVEN if part == "given" else peers.FOUND).get(name, {})
        own = self._cache.values(FIELDS[part], KMEANS, name)
        title = "scaled k-means" if part == "given" else "scaled k-means, told the number"
        return {title: mean(own)} if own else {}

    def best_peer(self, part: str, name: str) -> float | None:
        return max(self.peers_of(part, name).values(), default=None)

    def summary(self, part: str) -> str:
        rows = []
        for group, names in runs.GROUPS.items():
            each = [self.peers_of(part, name) for name in names]
            means = {tool: mean(own.get(tool) for own in each) for tool in each[0]}
            rows.append(
                [
                    f"{group} ({len(names)})",
                    score(self.mean(FIELDS[part], part, *names)),
                    _best({tool: value for tool, value in means.items() if value is not None}),
                    score(mean(self.best_peer(part, name) for name in names)),
                ]
            )
        return table(["Group (sets)", "Ours", "Best other tool", "Best other for each set"], rows)

    def sets(self) -> str:
        rows = [
            [
                group,
                name,
                self.cell("accuracy", "given", name),
                score(self.best_peer("given", name)),
                self.cell("ari", "found", name),
                score(self.best_peer("found", name)),
                ", ".join(map(str, self.values("n_clusters", "found", name))) or NOT_RUN,
                amount(self.mean("n_classes", "found", name), digits=0),
            ]
            for group, names in runs.GROUPS.items()
            for name in names
        ]
        header = ["Group", "Set", "Given: accuracy", "Best other", "Not given: ARI", "Best other"]
        return table([*header, "Clusters found", "Classes"], rows) + seeds_note(self.n_seeds)

    def losses(self, part: str) -> str:
        losses = []
        for name in self._names:
            ours, best = self.mean(FIELDS[part], part, name), self.best_peer(part, name)
            if ours is not None and best is not None and best - ours > LOSS:
                losses.append((ours - best, [name, score(ours), _best(self.peers_of(part, name))]))
        return table(["Set", "Ours", "Best other"], [row for _, row in sorted(losses)])

    def over_leiden(self, name: str) -> float | None:
        return ratio(self.mean("modularity", "graphs", name), _leiden(name, "Modularity"))

    def graphs(self) -> str:
        rows = [
            [
                name,
                self.cell("modularity", "graphs", name),
                score(_leiden(name, "Modularity")),
                amount(self.over_leiden(name), "×", 3),
                self.cell("ami", "graphs", name),
                score(_leiden(name, "AMI with known communities")),
            ]
            for name in runs.GRAPHS
        ]
        return table(["Graph", "Modularity", "Leiden's", "Ratio", "AMI", "Leiden's"], rows)

    def confidence(self) -> str:
        halves = ("confident", "rest")
        rows = [[name, *(self.cell(h, "given", name) for h in halves)] for name in datasets.TABLES]
        means = ["**Mean**", *(score(self.mean(h, "given", *datasets.TABLES)) for h in halves)]
        return table(["Set", "Most confident half", "The rest"], [*rows, means])

    def noise(self) -> str:
        def row(title: str, warned: list[float]) -> list[str]:
            return [title, f"{sum(warned)} of {len(warned)}" if warned else NOT_RUN]

        rows = [
            row(
                "{} noise, {} columns".format(*name.split("-")),
                self.values("warned", "noise", name),
            )
            for name in runs.NOISES
        ]
        labelled = {name: self.values("warned", "found", name) for name in self._names}
        names = ", ".join(name for name, warned in labelled.items() if any(warned))
        every = [flag for warned in labelled.values() for flag in warned]
        rows.append(row("the labelled sets" + (f" (on {names})" if names else ""), every))
        return table(["Data", "Runs that warn"], rows)

    def predictions(self) -> str:
        rows = [
            [name, *(self.cell(field, "predict", name) for field in ("fitted", "new", "own_label"))]
            for name in runs.PREDICTED
        ]
        return table(["Set", "Fitted rows", "New rows", "Fitted rows that keep their label"], rows)

    def ablated_sources(self) -> str:
        def without(title: str) -> Values:
            return lambda name: [run[title] for run in self.values("ablations", "given", name)]

        whole = {"`auto`": lambda name: self.values("accuracy", "given", name)}
        return _ablation(whole | {row: without(row) for row in [*runs.SOURCES, runs.LEAST_COST]})

    def ablated_steps(self) -> str:
        def of(variant: str) -> Values:
            return lambda name: self._cache.values("accuracy", variant, "given", name)[:1]

        return _ablation(
            {"`auto`": of(DEFAULT), "`scale=none`": of(UNSCALED), "No smoothing": of(UNSMOOTHED)}
        )

    def targets(self) -> list[Target]:
        def difference(first: float | None, second: float | None) -> float | None:
            return None if first is None or second is None else first - second

        def least(values: list[float | None]) -> float | None:
            return None if None in values else min(values)

        targets = [
            Target(f"Accuracy, {group}", self.mean("accuracy", "given", *runs.GROUPS[group]), bound)
            for group, bound in {
                "paper": 0.87,
                "tables": 0.795,
                "shapes": 0.9,
                "text": 0.93,
            }.items()
        ]
        leads = [
            difference(self.mean("accuracy", "given", name), self.best_peer("given", name))
            for name in datasets.TABLES
        ]
        ari = self.mean("ari", "found", *datasets.PAPER, *datasets.TABLES)
        worst = least([self.over_leiden(name) for name in datasets.PAPER_GRAPHS])
        labelled = datasets.LABELLED_GRAPHS
        leiden = mean(_leiden(name, "AMI with known communities") for name in labelled)
        targets += [
            Target("Worst of the tables, less its best other tool", least(leads), -0.1),
            Target("ARI with the number not given, paper and tables", ari, 0.6),
            Target(
                "Share of runs on noise that warn", self.mean("warned", "noise", *runs.NOISES), 1
            ),
            Target("Modularity over Leiden's, worst of the paper's graphs", worst, 0.99),
            Target("Mean AMI, against Leiden's", self.mean("ami", "graphs", *labelled), leiden),
        ]
        for name in runs.PREDICTED:
            new, fitted, own = (
                self.mean(f, "predict", name) for f in ("new", "fitted", "own_label")
            )
            targets += [
                Target(f"{name}: new rows less fitted rows", difference(new, fitted), -0.02),
                Target(f"{name}: fitted rows that keep their label", own, 0.99),
            ]
        return targets


def _best(scores: dict[str, float]) -> str:
    tool = max(scores, key=scores.__getitem__, default=None)
    return f"{score(scores[tool])} ({tool})" if tool else NOT_RUN


def _leiden(name: str, column: str) -> float | None:
    return peers.figures(peers.GRAPHS).get(name, {}).get(column)


def _ablation(rows: dict[str, Values]) -> str:
    """Mean accuracy by group, over the sets that every row has."""
    groups = {
        group: [name for name in names if all(values(name) for values in rows.values())]
        for group, names in runs.ABLATED.items()
    }
    groups["all"] = [name for names in groups.values() for name in names]
    body = [
        [title, *(score(mean(mean(values(name)) for name in names)) for names in groups.values())]
        for title, values in rows.items()
    ]
    return table(["", *(f"{group} ({len(names)})" for group, names in groups.items())], body)


def write(cache: Cache, variant: str) -> None:
    """Only the default options reach the page; any other variant is just printed."""
    board = _Board(cache, variant)
    parts = {
        "hardware": pages.hardware(),
        "sets": board.sets(),
        "given": board.summary("given"),
        "found": board.summary("found"),
        "graphs": board.graphs(),
        "confidence": board.confidence(),
        "noise": board.noise(),
        "predict": board.predictions(),
        "losses-given": board.losses("given"),
        "losses-found": board.losses("found"),
        "ablated-sources": board.ablated_sources(),
        "ablated-steps": board.ablated_steps(),
        "targets": pages.targets_table(board.targets()),
    }
    pages.fill("auto.md", parts, write=variant == DEFAULT)
