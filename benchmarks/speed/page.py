"""The tables of docs/speed.md."""

from statistics import fmean, median

from benchmarks import pages
from benchmarks.cache import Cache, Record
from benchmarks.pages import NOT_RUN, amount, ratio, score, table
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
        "large": _large(runs),
        "jobs": _jobs(runs, [run for run in suite if run]),
        "threads": _threads(pairs),
        "stages": _stages(runs),
        "kernels": _kernels(rates.get("rates")),
    }


def headline(cache: Cache) -> str:
    """For the README."""
    suite = [run for work in workloads.numeric() if (run := cache.get(work.name, cpu_count()))]
    runs = {f"{len(suite)} small tables (median)": (_summary(suite), "UMAP + HDBSCAN")}
    for title in ("MNIST", "1,000,000 × 64", "A million edges"):
        runs[title] = cache.get(TITLES[title].name, cpu_count()) or {}, TITLES[title].peer.title
    rows = [
        [title, amount(run.get("seconds"), " s", 2), f"{amount(theirs, ' s', 2)} ({peer})"]
        for title, (run, peer) in runs.items()
        for theirs in [run.get("peer", {}).get("seconds")]
    ]
    return table(["Data", "mbne", "Peer"], rows)


def _over_peer(run: Record) -> float | None:
    return ratio(run.get("seconds"), run.get("peer", {}).get("seconds"))


def _gain(one: Record, two: Record) -> float | None:
    return ratio(one.get("seconds"), two.get("seconds"))


def _large(runs: dict[str, Record]) -> str:
    wide, narrow, large = (runs[title] for title in list(TITLES)[-3:])
    growth = amount(ratio(large.get("seconds"), narrow.get("seconds")))
    return (
        f"Accuracy is {score(runs['MNIST'].get('accuracy'))} on MNIST and "
        f"{score(wide.get('accuracy'))} on 1,000,000 × 64, where the cluster of 500 rows is found "
        f"with a\nJaccard index of {score(wide.get('small'))}. Ten million rows take {growth} "
        "times as long as a million."
    )


def _jobs(runs: dict[str, Record], suite: list[Record]) -> str:
    rows = [
        _job_row(
            f"{len(suite)} numeric sets (medians; mean ARI)", "UMAP + HDBSCAN", _summary(suite)
        )
    ]
    for title, run in runs.items():
        peer = TITLES[title].peer
        rows.append(_job_row(title, peer.title if peer else "", run))
    header = ["Work", "Time", "Peak memory", "Clusters", "Score", "Peer", "Its time", "Its score"]
    header.append("Time over its")
    is_mixed = any(run.get("peer", {}).get("is_earlier") for run in [*runs.values(), *suite])
    return table(header, rows) + ("\n\n† From an earlier run." if is_mixed else "")


def _summary(suite: list[Record]) -> Record:
    def of(runs: list[Record]) -> Record:
        return {
            "seconds": median(run["seconds"] for run in runs),
            "ari": fmean(run["ari"] for run in runs),
            "is_earlier": any(run.get("is_earlier") for run in runs),
        }

    if not suite:
        return {}
    over_peer = median(run["seconds"] / run["peer"]["seconds"] for run in suite)
    return of(suite) | {"peer": of([run["peer"] for run in suite]), "over_peer": over_peer}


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
        amount(run.get("over_peer") or _over_peer(run), "×", 2) if peer_title else "",
    ]


def _threads(pairs: dict[str, tuple[Record, Record]]) -> str:
    rows = []
    for title, (one, two) in pairs.items():
        is_same = one.get("partition") == two.get("partition")
        verdict = ("the same" if is_same else "**differ**") if one and two else NOT_RUN
        times = [amount(run.get("seconds"), " s", 2) for run in (one, two)]
        rows.append([title, *times, amount(_gain(one, two), "×", 2), verdict])
    return table(["Work", "One thread", "Two threads", "Gain", "Labels"], rows)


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
