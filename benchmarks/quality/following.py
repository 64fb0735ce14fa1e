"""How steady labels stay under `align_with`, and whether `/changes` finds new topics.

    python -m benchmarks.quality.following

It fills docs/benchmarks/following.md.
"""

import json
from collections import Counter
from statistics import fmean

import numpy as np

from benchmarks import datasets, pages
from benchmarks.cache import PRODUCT, Cache, Record, add_choice, make_parser
from benchmarks.processes import Service
from benchmarks.quality.jobs import Job
from benchmarks.quality.sets import Labelled, packed
from benchmarks.serving import running_service
from mbne_core.numerics.arrays import Ints
from mbne_core.numerics.randomness import generator

FILES = ("marketing_campaign.csv", "Mall_Customers.csv", "Country-data.csv")
TEXTS = ("banking77", "clinc150", "stackoverflow")
N_DRAWS = 4
N_OLD, N_NEW, MOST_PER_TOPIC = 15, 3, 40


def two_months(rows: Ints) -> tuple[Ints, Ints]:
    """Four fifths of the rows each, so a quarter of the first month's are replaced."""
    fifth = len(rows) // 5
    return rows[: len(rows) - fifth], rows[fifth:]


def share_kept(before: Ints, after: Ints, earlier: Job, later: Job) -> float:
    """before, after: the rows of each job."""
    _, there, here = np.intersect1d(before, after, return_indices=True)
    return float(np.mean(earlier.labels()[there] == later.labels()[here]))


def aligned(earlier: Job, content: bytes, **options: object) -> Job:
    name = earlier.path.rpartition("/")[2]
    return Job.run(earlier.service, content, None, align_with=name, **options)


def steadiness(before: Ints, after: Ints, earlier: Job, later: Job) -> Record:
    changes = Counter(cluster["change"] for cluster in later.get("/changes")["clusters"])
    return {"kept": share_kept(before, after, earlier, later), "changes": changes}


def measure_file(service: Service, name: str, draw: int) -> Record:
    header, *lines = datasets.locate(f"wild/{name}").read_bytes().splitlines()
    before, after = map(np.sort, two_months(generator(name, draw).permutation(len(lines))))
    first, second = (b"\n".join([header, *(lines[n] for n in rows)]) for rows in (before, after))
    earlier = Job.run(service, first)
    afresh = share_kept(before, after, earlier, aligned(earlier, second, follow=False))
    return steadiness(before, after, earlier, aligned(earlier, second)) | {"afresh": afresh}


def measure_numeric(service: Service, name: str) -> Record:
    matrix = Labelled("numeric", name).table()[0]
    before, after = two_months(generator(name).permutation(matrix.shape[0]))
    earlier = Job.run(service, packed(matrix[before]))
    return steadiness(before, after, earlier, aligned(earlier, packed(matrix[after])))


def measure_topics(service: Service, name: str, draw: int) -> Record:
    records, random = datasets.records(f"suite/texts/{name}.csv"), generator(name, "topics", draw)
    topics = datasets.numbered([record["label"] for record in records])
    chosen = random.permutation(topics.max() + 1)[: N_OLD + N_NEW]
    months = [
        two_months(random.permutation(np.flatnonzero(topics == topic))[:MOST_PER_TOPIC])
        for topic in chosen
    ]
    before = random.permutation(np.concatenate([first for first, _ in months[:N_OLD]]))
    after = random.permutation(np.concatenate([second for _, second in months]))
    first, second = (
        json.dumps({"texts": [records[row]["text"] for row in rows]}).encode()
        for rows in (before, after)
    )
    earlier = Job.run(service, first)
    later = aligned(earlier, second)

    labels, clusters = later.labels(), later.get("/changes")["clusters"]
    of_new_clusters = [
        int(np.bincount(topics[after][labels == cluster["label"]]).argmax())
        for cluster in clusters
        if cluster["change"] == "new"
    ]
    is_new = np.isin(of_new_clusters, chosen[N_OLD:])
    found = {"found": len(set(np.compress(is_new, of_new_clusters))), "false": int(sum(~is_new))}
    return steadiness(before, after, earlier, later) | found


def _is_changed(record: Record) -> bool:
    return set(record["changes"]) != {"kept"}


def _percent(share: float) -> str:
    return f"{100 * share:.1f}%"


def steadiness_table(cache: Cache) -> str:
    groups = {f"`{name}`": cache.seeds("file", name) for name in FILES}
    numeric = [cache.get("numeric", name) for name in datasets.suite("numeric")]
    groups["The suite's `numeric` sets"] = [] if None in numeric else numeric
    rows = []
    for name, records in groups.items():
        if not records:
            rows.append([name, *[pages.NOT_RUN] * 5])
            continue
        kept = [record["kept"] for record in records]
        afresh = pages.mean(record.get("afresh") for record in records)
        shares = [_percent(fmean(kept)), _percent(min(kept))]
        shares.append(pages.NOT_RUN if afresh is None else _percent(afresh))
        rows.append([name, str(len(records)), *shares, str(sum(map(_is_changed, records)))])
    header = ["Data", "Runs", "Kept", "Least", "Kept with `follow=false`", "Runs with a change"]
    return pages.table(header, rows)


def topics_table(cache: Cache) -> str:
    rows = []
    for name in TEXTS:
        records = cache.seeds("topics", name)
        cells = [
            [record["found"] for record in records],
            [record["false"] for record in records],
            [record["changes"].get("gone", 0) for record in records],
            [_percent(record["kept"]) for record in records],
        ]
        rows.append([f"`{name}`", *(", ".join(map(str, each)) or pages.NOT_RUN for each in cells)])
    header = ["Texts", "New topics found", "Old topics called new", "Clusters called gone", "Kept"]
    return pages.table(header, rows)


def main() -> None:
    parser = make_parser(__doc__)
    add_choice(parser, "--parts", ["file", "topics", "numeric"])
    arguments = parser.parse_args()
    cache = Cache("following", [*PRODUCT, "benchmarks/quality/following.py"], arguments.again)
    measures = {"file": measure_file, "topics": measure_topics, "numeric": measure_numeric}
    keys = [("file", name, draw) for name in FILES for draw in range(N_DRAWS)]
    keys += [("topics", name, draw) for name in TEXTS for draw in range(N_DRAWS)]
    keys += [("numeric", name) for name in datasets.suite("numeric")]
    keys = [key for key in keys if key[0] in arguments.parts and cache.lacks(*key)]
    if keys and not arguments.page_only:
        with running_service() as service:
            for part, *case in keys:
                cache.ensure((part, *case), measures[part], service, *case)
    parts = {"steadiness": steadiness_table(cache), "topics": topics_table(cache)}
    pages.fill("benchmarks/following.md", parts)


if __name__ == "__main__":
    main()
