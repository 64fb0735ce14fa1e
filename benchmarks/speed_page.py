"""The tables of docs/speed.md."""

from benchmarks import pages
from benchmarks.cache import Cache
from benchmarks.pages import NOT_RUN, Target, amount, mean, ratio, score, table
from benchmarks.speed_service import GENERATED
from mbne_core.numerics.machine import cpu_count

TOOLS = {
    "auto": "`auto`",
    "fmbn-e": "`fmbn-e`",
    "mbn-so": "`mbn-so`",
    "kmeans": "k-means",
    "umap": "UMAP + k-means",
    "evoc": "EVoC",
}
TWO_THREADS = "auto" if cpu_count() == 2 else "two-threads"
COMPARED_WITH_EXACT = {"usps": "USPS", "coil100": "COIL100"}


class _Figures:
    def __init__(self, cache: Cache) -> None:
        self._cache = cache

    def mean(self, field: str, tool: str, name: str) -> float | None:
        return mean(self._cache.values(field, tool, name))

    def first(self, field: str, tool: str, name: str) -> float | None:
        return (self._cache.get(tool, name, 0) or {}).get(field)

    def peak(self, tool: str, name: str, field: str = "peak") -> float | None:
        return max(self._cache.values(field, tool, name), default=None)

    def over(self, tool: str, other: str, name: str) -> float | None:
        return ratio(self.mean("seconds", tool, name), self.mean("seconds", other, name))

    def peers(self, name: str, tools: list[str]) -> str:
        rows = [
            [
                TOOLS[tool],
                amount(self.mean("seconds", tool, name), " s", 2),
                amount(self.over(tool, "umap", name), "×", 2),
                amount(self.over(tool, "evoc", name), "×", 2),
                amount(self.peak(tool, name), " GiB", 2),
                score(self.mean("accuracy", tool, name)),
                str(len(self._cache.seeds(tool, name))),
            ]
            for tool in tools
        ]
        header = ["", "Time", "Over UMAP's", "Over EVoC's", "Peak memory", "Accuracy", "Runs"]
        return table(header, rows)

    def scaling(self) -> str:
        rows = [
            [
                source.title,
                f"{source.n_rows:,}",
                amount(self.mean("seconds", "posted", name), " s"),
                amount(self._stages("posted", name).get("total"), " s"),
                amount(self.peak("posted", name), " GiB", 2),
                amount(self.peak("posted", name, "tree_peak"), " GiB", 2),
                score(self.mean("accuracy", "posted", name)),
            ]
            for name, source in GENERATED.items()
        ]
        header = ["Data", "Rows", "There and back", "Computing", "Peak, computing process"]
        return table([*header, "Peak, all processes", "Accuracy"], rows)

    def stages(self) -> str:
        columns = {
            "MNIST": self._stages("auto", "mnist"),
            "MNIST, `fmbn-e`": self._stages("fmbn-e", "mnist"),
            "COIL20": self._stages("auto", "coil20"),
            "COIL20, `mbn-so`": self._stages("mbn-so", "coil20"),
            "1,000,000 rows": self._stages("posted", "1m"),
        }
        names = dict.fromkeys(stage for timings in columns.values() for stage in timings)
        rows = [
            [f"`{stage}`", *(amount(timings.get(stage), digits=2) for timings in columns.values())]
            for stage in sorted(names, key=lambda stage: stage == "total")
        ]
        return table(["Seconds", *columns], rows)

    def exact(self) -> str:
        rows = [
            [title] + [score(self.first("accuracy", tool, name)) for tool in ("auto", "exact")]
            for name, title in COMPARED_WITH_EXACT.items()
        ]
        return table(["", "Accuracy", "With `exact=true`"], rows)

    def threads_and_http(self) -> str:
        ways = {
            "Python, one thread": "one-thread",
            "Python, two threads": TWO_THREADS,
            "curl, all cores": "posted",
        }
        own = self.first("partition", "auto", "mnist")
        rows = []
        for title, tool in ways.items():
            other = self.first("partition", tool, "mnist")
            verdict = ("the same" if own == other else "**differ**") if own and other else NOT_RUN
            rows.append([title, amount(self.first("seconds", tool, "mnist"), " s", 2), verdict])
        return table(["MNIST, seed 0", "Time", "Clusters, beside Python on all cores"], rows)

    def targets(self) -> list[Target]:
        def at_most(what: str, value: float | None, bound: float, unit: str = "×") -> Target:
            return Target(what, value, bound, True, unit)

        def over_umap(title: str, tool: str, name: str, bound: float) -> Target:
            what = f"{title}, `{tool}`: time over UMAP + k-means"
            return at_most(what, self.over(tool, "umap", name), bound)

        def near_exact(name: str, title: str) -> Target:
            exact = self.first("accuracy", "exact", name)
            what = f"{title}: within .02 of `exact=true`"
            return Target(what, self.first("accuracy", "auto", name), exact and exact - 0.02)

        growth = ratio(*(self.mean("seconds", "posted", name) for name in ("1m", "100k")))
        gain = ratio(*(self.first("seconds", way, "mnist") for way in ("one-thread", TWO_THREADS)))
        recut = ratio(*(self.mean(f, "posted", "mnist") for f in ("recut_seconds", "seconds")))
        tree = self.peak("posted", "1m", "tree_peak")
        return [
            Target("MNIST, `auto`: accuracy", self.mean("accuracy", "auto", "mnist"), 0.96),
            over_umap("MNIST", "auto", "mnist", 0.5),
            at_most("MNIST, `auto`: peak memory", self.peak("auto", "mnist"), 3, " GiB"),
            Target("MNIST, `fmbn-e`: accuracy", self.mean("accuracy", "fmbn-e", "mnist"), 0.955),
            over_umap("MNIST", "fmbn-e", "mnist", 4),
            over_umap("COIL20", "auto", "coil20", 1),
            over_umap("COIL20", "mbn-so", "coil20", 3),
            at_most("A million rows: peak memory of all processes", tree, 8, " GiB"),
            at_most("A million rows: time over 100,000", growth, 15),
            *(near_exact(name, title) for name, title in COMPARED_WITH_EXACT.items()),
            Target("MNIST: speed on two threads over one", gain, 1.7, unit="×"),
            at_most("MNIST: time of a re-cut over the job's", recut, 0.05),
        ]

    def _stages(self, tool: str, name: str) -> dict[str, float | None]:
        runs = self._cache.values("timings", tool, name)
        return {
            stage: mean(run.get(stage) for run in runs) for first in runs[:1] for stage in first
        }


def write(cache: Cache) -> None:
    figures = _Figures(cache)
    parts = {
        "hardware": pages.hardware(),
        "mnist": figures.peers("mnist", ["auto", "fmbn-e", "kmeans", "umap", "evoc"]),
        "coil20": figures.peers("coil20", ["auto", "mbn-so", "kmeans", "umap", "evoc"]),
        "scaling": figures.scaling(),
        "stages": figures.stages(),
        "exact": figures.exact(),
        "threads": figures.threads_and_http(),
        "targets": pages.targets_table(figures.targets()),
    }
    pages.fill("speed.md", parts)
