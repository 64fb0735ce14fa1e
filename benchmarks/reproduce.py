"""The paper's tables on our code. Resumes where it stopped, and fills docs/reproduction.md."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from benchmarks import datasets, reproduce_page
from benchmarks import reproduce_runs as runs
from benchmarks.cache import Cache, Key, Record, add_choice, make_parser
from benchmarks.reproduce_photos import photo_run, save_contact_sheet
from benchmarks.scoring import scored
from benchmarks.serving import as_file, post, running_service

CHEAP, COSTLY = datasets.PAPER[:5], datasets.PAPER[5:]
SETS = [*CHEAP, datasets.TEXT, "photos", *datasets.PAPER_GRAPHS, *COSTLY]
PARTS = {
    "accuracy": datasets.PAPER,
    "text": [datasets.TEXT],
    "photos": ["photos"],
    "graphs": datasets.PAPER_GRAPHS,
}


def measure(cache: Cache, name: str, methods: list[str], seed: int) -> None:
    if name == datasets.TEXT:
        cache.ensure(("text", seed), runs.text_run, seed)
    elif name == "photos":
        for photo in datasets.PHOTOS:
            cache.ensure(("photo", photo, seed), photo_run, photo, seed)
    elif name in datasets.PAPER_GRAPHS:
        cache.ensure(("graph", name, seed), runs.graph_run, name, seed)
    else:
        missing = [method for method in methods if cache.lacks(name, method, seed)]
        if shared := [method for method in missing if method in runs.SHARED]:
            cache.ensure(("sharing",), lambda: runs.check_sharing() or {})
            for variant, record in runs.shared_runs(name, shared, seed):
                cache.put((name, variant, seed), record)
        for method in missing:
            if method in runs.SEPARATE:
                cache.put((name, method, seed), runs.separate_run(name, method, seed))


def measure_through_service(cache: Cache, names: list[str], arguments: Namespace) -> None:
    """What is posted counts as the measurement, and must equal one that is already there."""

    def is_due(*key: str | int) -> bool:
        return cache.lacks(*key) or not cache.get(*key).get("is_posted")

    def keep(key: Key, record: Record) -> None:
        if not cache.lacks(*key) and cache.get(*key)["partition"] != record["partition"]:
            raise SystemExit(
                f"{key}: the service's labels differ from the cached ones. If the code has changed "
                "since they were measured, add --again."
            )
        cache.put(key, record | {"is_posted": True})

    pairs = [(name, method) for name, method in reproduce_page.POSTED if name in names]
    with running_service() as service:
        for seed in arguments.seeds:
            for name, method in pairs[::-1]:
                if method in arguments.methods and is_due(name, method, seed):
                    matrix, classes = datasets.table(name)
                    options = {"method": method, "n_clusters": datasets.count(classes)}
                    result, _ = post(service, as_file(service, matrix), seed=seed, **options)
                    keep((name, method, seed), scored(classes, np.array(result["labels"])))
            for name in reproduce_page.POSTED_GRAPHS:
                if seed == 0 and name in names and is_due("graph", name, seed):
                    path = datasets.graph_file(name)
                    result, _ = post(service, path, kind="graph", method="fmbn-e", seed=seed)
                    labels, reported = np.array(result["labels"]), result["scores"]["modularity"]
                    record = runs.scored_graph(name, result["row_ids"], labels, reported)
                    keep(("graph", name, seed), record)


def main() -> None:
    parser = make_parser(__doc__, "reproduce", range(5))
    add_choice(parser, "--parts", PARTS)
    add_choice(parser, "--sets", SETS)
    add_choice(parser, "--methods", [*runs.SHARED, *runs.SEPARATE])
    parser.add_argument(
        "--through-service", action="store_true", help="only post some of the runs, with curl"
    )
    parser.add_argument("--pictures", type=Path, metavar="DIR", help="save the photos' segments")
    arguments = parser.parse_args()
    cache = Cache(arguments.cache, arguments.again)
    in_parts = [name for part in arguments.parts for name in PARTS[part]]
    names = [name for name in SETS if name in arguments.sets and name in in_parts]
    try:
        if arguments.through_service and not arguments.page_only:
            measure_through_service(cache, names, arguments)
        elif not arguments.page_only:
            for seed in arguments.seeds:
                for name in names:
                    measure(cache, name, arguments.methods, seed)
    finally:
        reproduce_page.write(cache)
    if arguments.pictures:
        save_contact_sheet(cache, arguments.pictures)


if __name__ == "__main__":
    main()
