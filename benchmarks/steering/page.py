"""The tables and the picture of docs/steering.md."""

from collections.abc import Sequence

import matplotlib.pyplot as plt

from benchmarks import cache, pages
from benchmarks.datasets import PROJECT
from benchmarks.quality.sets import Labelled
from benchmarks.steering.peers import PEERS
from benchmarks.steering.scenes import FAMILIES

ANSWERS = (5, 10, 15, 20, 25, 30)
PICTURE = PROJECT / "docs" / "images" / "answers.png"

Records = dict[str, list[cache.Record]]
"""By family."""


def fill(sets: list[Labelled], of_ours: cache.Cache, of_peers: cache.Cache) -> None:
    ours, theirs = (
        {
            family: [kept.get(family, each.name) or {} for each in sets if each.family == family]
            for family in FAMILIES
        }
        for kept in (of_ours, of_peers)
    )
    parts = {"scores": _scores(ours, theirs), "harm": _harm(ours), "slips": _slips(ours)}
    pages.fill("steering.md", parts)
    if all(all(records) for records in (*ours.values(), *theirs.values())):
        _draw(ours, theirs)


def _mean(records: Sequence[cache.Record], task: str, peer: str | None = None) -> float | None:
    values = [record.get(task) for record in records]
    return pages.mean(value and value[peer] for value in values) if peer else pages.mean(values)


def _best_peer(records: Sequence[cache.Record], task: str) -> str:
    best = max(PEERS, key=lambda peer: _mean(records, task, peer) or 0)
    return f"{pages.score(_mean(records, task, best))} ({best})"


def _scores(ours: Records, theirs: Records) -> str:
    rows = [
        [
            f"{family} ({len(records)})",
            pages.score(_mean(records, "0")),
            pages.with_error([record.get("three") for record in records]),
            _best_peer(theirs[family], "three"),
            pages.with_error([record.get("questions") for record in records]),
            _best_peer(theirs[family], str(ANSWERS[-1])),
        ]
        for family, records in ours.items()
    ]
    header = ["Family (sets)", "Nothing set", "3 examples a class", "Best peer"]
    return pages.table([*header, f"{ANSWERS[-1]} questions", "Best peer"], rows)


def _harm(ours: Records) -> str:
    tasks = {
        "0": "Nothing set",
        "half": "Half of the classes named",
        "slips": "One example in ten wrong",
        "three, open": "All named, and `new_clusters` left true",
    }
    rows = [
        [family, *(pages.score(_mean(records, task)) for task in tasks)]
        for family, records in ours.items()
    ]
    return pages.table(["Family", *tasks.values()], rows)


def _slips(ours: Records) -> str:
    n_slips, n_warned, n_rightly = (
        sum(record.get(field, 0) for records in ours.values() for record in records)
        for field in ("n_slips", "n_warned", "n_rightly")
    )
    return (
        f"Of {n_slips} wrong examples, the warnings named {n_rightly}. They also named "
        f"{n_warned - n_rightly} that the set's own labels call right."
    )


def _draw(ours: Records, theirs: Records) -> None:
    figure, panels = plt.subplots(1, len(FAMILIES), figsize=(13, 3.3), layout="constrained")
    for family, panel in zip(FAMILIES, panels, strict=True):
        counts = (0, *ANSWERS)
        scores = [_mean(ours[family], str(count)) for count in counts]
        panel.plot(counts, scores, "o-", color="black", linewidth=2, markersize=4, label="mbne")
        for peer in PEERS:
            scores = [_mean(theirs[family], str(count), peer) for count in ANSWERS]
            panel.plot(ANSWERS, scores, linewidth=1.2, label=peer)
        panel.set(title=family, xlabel="Answers")
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("ARI on the other rows")
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=1 + len(PEERS), frameon=False)
    figure.savefig(PICTURE, dpi=100)
