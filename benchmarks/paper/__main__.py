"""The paper's tables on our code. Resumes where it stopped, and fills docs/reproduction.md."""

from pathlib import Path

from benchmarks import datasets
from benchmarks.cache import PRODUCT, Cache, add_choice, make_parser
from benchmarks.paper import page, posted, runs
from benchmarks.paper.photos import photo_run, save_contact_sheet
from benchmarks.processes import Service
from benchmarks.serving import running_service

CHEAP, COSTLY = datasets.PAPER[:5], datasets.PAPER[5:]
SETS = [*CHEAP, datasets.TEXT, "photos", *datasets.PAPER_GRAPHS, *COSTLY]
PARTS = {
    "accuracy": datasets.PAPER,
    "text": [datasets.TEXT],
    "photos": ["photos"],
    "graphs": datasets.PAPER_GRAPHS,
}


def measure(cache: Cache, service: Service, name: str, methods: list[str], seed: int) -> None:
    if name == datasets.TEXT:
        cache.ensure(("text", seed), posted.text_run, service, seed)
    elif name == "photos":
        for photo in datasets.PHOTOS:
            cache.ensure(("photo", photo, seed), photo_run, service, photo, seed)
    elif name in datasets.PAPER_GRAPHS:
        cache.ensure(("graph", name, seed), posted.graph_run, service, name, seed)
    else:
        measure_in_process(cache, name, methods, seed)
        for method in methods:
            if (name, method) in page.POSTED:
                confirm(cache, service, name, method, seed)


def measure_in_process(cache: Cache, name: str, methods: list[str], seed: int) -> None:
    """Several variants share one ensemble, which separate jobs could not."""
    missing = [method for method in methods if cache.lacks(name, method, seed)]
    if shared := [method for method in missing if method in runs.SHARED]:
        cache.ensure(("sharing",), lambda: runs.check_sharing() or {})
        for variant, record in runs.shared_runs(name, shared, seed):
            cache.put((name, variant, seed), record)
    for method in missing:
        if method in runs.SEPARATE:
            cache.put((name, method, seed), runs.separate_run(name, method, seed))


def confirm(cache: Cache, service: Service, name: str, method: str, seed: int) -> None:
    """The service must give the very partition that was measured in this process."""
    record = cache.get(name, method, seed)
    if record.get("is_posted"):
        return
    if posted.table_run(service, name, method, seed)["partition"] != record["partition"]:
        raise SystemExit(f"{name}, {method}: the service's labels differ from the library's.")
    cache.put((name, method, seed), record | {"is_posted": True})


def main() -> None:
    parser = make_parser(__doc__, range(5))
    add_choice(parser, "--parts", PARTS)
    add_choice(parser, "--sets", SETS)
    add_choice(parser, "--methods", [*runs.SHARED, *runs.SEPARATE])
    parser.add_argument("--pictures", type=Path, metavar="DIR", help="save the photos' segments")
    arguments = parser.parse_args()
    cache = Cache("paper", [*PRODUCT, "benchmarks/paper"], arguments.again)
    in_parts = [name for part in arguments.parts for name in PARTS[part]]
    names = [name for name in SETS if name in arguments.sets and name in in_parts]
    try:
        if not arguments.page_only:
            with running_service() as service:
                for seed in arguments.seeds:
                    for name in names:
                        measure(cache, service, name, arguments.methods, seed)
    finally:
        page.write(cache)
    if arguments.pictures:
        save_contact_sheet(cache, arguments.pictures)


if __name__ == "__main__":
    main()
