"""The tables of docs/speed.md."""

from statistics import fmean, median

from benchmarks import pages
from benchmarks.cache import Cache, Record
from benchmarks.pages import NOT_RUN, Target, amount, ratio, score, table
from benchmarks.speed import workloads
from benchmarks.speed.workloads import Work
from mbne_core.numerics.machine import cpu_count

TITLES = {
    "MNIST": workloads.MNIST,
    "`new_sites`": workloads.NEW_SITES,
    "A million edges": workloads.NETWORK,
    "Newsgroups": workloads.NEWSGROUPS,
    "1,000,000 × 64": workloads.WIDE_MILLION,
    "1,000,000 × 16": workloads.NARROW_MILLION,
    "10,000,000 × 16": workloads.TEN_MILLION,
}
THREADED = {title: TITLES[title] for title in ("MNIST", "1,000,000 × 64")}


def parts(cache: Cache, rates: Cache) -> dict[str, str]:
    def record(work: Work, n_threads: int = cpu_count()) -> Record:
        return cache.get(work.name, n_threads) or {}

    runs = {title: record(work) for title, work in TITLES.items()}
    suite = [record(work) for work in workloads.numeric()]
    pairs = {title: (record(work, 1), record(work, 2)) for title, work in THREADED.items()}
    return {
        "hardware": pages.hardware(),
        "targets": pages.targets_table(_targets(runs, suite, pairs)),
        "jobs": _jobs(runs, [run for run in suite if run]),
        "threads": _threads(pairs),
        "stages": _stages(runs),
        "kernels": _kernels(rates.get("rates")),
    }


def _over_peer(run: Record) -> float | None:
    return ratio(run.get("seconds"), run.get("peer", {}).get("seconds"))


def _gain(one: Record, two: Record) -> float | None:
    return ratio(one.get("seconds"), two.get("seconds"))


def _targets(
    runs: dict[str, Record], suite: list[Record], pairs: dict[str, tuple[Record, Record]]
) -> list[Target]:
    def over_peer(title: str, bound: float) -> Target:
        what = f"{title}: time over {TITLES[title].peer.title}"
        return Target(what, _over_peer(runs[title]), bound, True, "×")

    ratios = [_over_peer(run) for run in suite if run]
    sets = f"{len(ratios)} of {len(suite)}" if 0 < len(ratios) < len(suite) else len(suite)
    what = f"{sets} numeric sets: median time over UMAP + HDBSCAN"
    wide, narrow, large = (runs[title] for title in list(TITLES)[-3:])
    growth = ratio(large.get("seconds"), narrow.get("seconds"))
    return [
        Target(what, median(ratios) if ratios else None, 0.6, True, "×"),
        over_peer("MNIST", 0.8),
        Target("MNIST: accuracy", runs["MNIST"].get("accuracy"), 0.96),
        over_peer("`new_sites`", 3),
        over_peer("A million edges", 3),
        over_peer("Newsgroups", 0.3),
        over_peer("1,000,000 × 64", 0.2),
        Target("1,000,000 × 64: accuracy", wide.get("accuracy"), 0.95),
        Target("1,000,000 × 64: Jaccard index of the cluster of 500", wide.get("small"), 0.9),
        Target("10,000,000 × 16: time over 1,000,000 × 16", growth, 12, True, "×"),
        Target("10,000,000 × 16: peak memory", large.get("peak"), 8, True, " GiB"),
        *(
            Target(f"{title}: speed on two threads over one", _gain(*pair), 1.7, unit="×")
            for title, pair in pairs.items()
        ),
    ]


def _jobs(runs: dict[str, Record], suite: list[Record]) -> str:
    rows = [_job_row("Numeric sets (medians; mean ARI)", "UMAP + HDBSCAN", _summary(suite))]
    for title, run in runs.items():
        peer = TITLES[title].peer
        rows.append(_job_row(title, peer.title if peer else "", run))
    header = ["Work", "Time", "Peak memory", "Clusters", "Score", "Peer", "Its time", "Its score"]
    is_mixed = any(run.get("peer", {}).get("is_earlier") for run in [*runs.values(), *suite])
    return table(header, rows) + ("\n\n† From an earlier run." if is_mixed else "")


def _summary(suite: list[Record]) -> Record:
    def of(runs: list[Record]) -> Record:
        return {
            "seconds": median(run["seconds"] for run in runs),
            "ari": fmean(run["ari"] for run in runs),
            "is_earlier": any(run.get("is_earlier") for run in runs),
        }

    return of(suite) | {"peer": of([run["peer"] for run in suite])} if suite else {}


def _job_row(title: str, peer_title: str, run: Record) -> list[str]:
    def quality(record: Record) -> str:
        return score(record.get("modularity", record.get("ari")))

    peer = run.get("peer", {})
    theirs = [amount(peer.get("seconds"), " s", 2) + " †" * bool(peer.get("is_earlier"))]
    return [
        title,
        amount(run.get("seconds"), " s", 2),
        amount(run.get("peak"), " GiB"),
        amount(run.get("n_clusters"), digits=0),
        quality(run),
        *([peer_title, *theirs, quality(peer)] if peer_title else [""] * 3),
    ]


def _threads(pairs: dict[str, tuple[Record, Record]]) -> str:
    rows = []
    for title, (one, two) in pairs.items():
        is_same = one.get("partition") == two.get("partition")
        verdict = ("the same" if is_same else "**differ**") if one and two else NOT_RUN
        rows.append([title, *(amount(run.get("seconds"), " s", 2) for run in (one, two)), verdict])
    return table(["Work", "One thread", "Two threads", "Labels"], rows)


def _stages(runs: dict[str, Record]) -> str:
    columns = {
        title: run["timings"] | {"outside the job": run["seconds"] - run["timings"]["total"]}
        for title, run in runs.items()
        if run
    }
    names = dict.fromkeys(stage for timings in columns.values() for stage in timings)
    rows = [
        [stage, *(amount(timings.get(stage), digits=2) for timings in columns.values())]
        for stage in sorted(names, key=lambda stage: stage == "outside the job")
        if stage != "total"
    ]
    return table(["Seconds", *columns], rows) if rows else "Not run."


def _kernels(rates: Record | None) -> str:
    if not rates:
        return "Not run."
    rows = [
        [name, unit, amount(rate / 1e9, digits=2), amount(peak / 1e9), f"{rate / peak:.0%}"]
        for name, (unit, rate, peak) in rates.items()
    ]
    return table(["Kernel", "Counted in", "G a second", "Peak", "Share"], rows)
