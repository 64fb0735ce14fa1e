"""Time, memory and accuracy beside other tools. Resumes, and fills docs/speed.md."""

import subprocess
import sys
from argparse import Namespace

from benchmarks import datasets, speed_page
from benchmarks.cache import Cache, add_choice, make_parser
from benchmarks.serving import running_service
from benchmarks.speed_service import GENERATED, posted_run

# Small sets come first: a process's peak memory never falls.
RUNS = {
    "auto": ["coil20", "usps", "coil100", "mnist"],
    "kmeans": ["coil20", "mnist"],
    "mbn-so": ["coil20"],
    "one-thread": ["mnist"],
    "fmbn-e": ["mnist"],
    "umap": ["coil20", "mnist"],
    "evoc": ["coil20", "mnist"],
    "exact": ["usps", "coil100"],
    "posted": ["mnist", *sorted(GENERATED, key=lambda name: GENERATED[name].n_rows)],
}
RUNS.setdefault(speed_page.TWO_THREADS, ["mnist"])
QUICK = [("auto", "mnist"), *((part, "coil20") for part in RUNS)]
"""These run for every seed, and all others for seed 0 alone."""


def measure(cache: Cache, part: str, arguments: Namespace) -> None:
    jobs = [
        (name, seed)
        for name in RUNS[part]
        for seed in arguments.seeds
        if name in arguments.sets and (seed == 0 or (part, name) in QUICK)
        if cache.lacks(part, name, seed)
    ]
    if jobs and part == "posted":
        with running_service() as service:
            for name, seed in jobs:
                cache.put((part, name, seed), posted_run(service, name, seed))
    elif jobs:
        command = [sys.executable, "-m", "benchmarks.speed_tools", arguments.cache.resolve(), part]
        command += [f"{name}:{seed}" for name, seed in jobs]
        subprocess.run(command, cwd=datasets.PROJECT, check=True)


def main() -> None:
    parser = make_parser(__doc__, "speed", range(3))
    add_choice(parser, "--parts", RUNS)
    add_choice(parser, "--sets", dict.fromkeys(name for names in RUNS.values() for name in names))
    arguments = parser.parse_args()
    cache = Cache(arguments.cache, arguments.again)
    try:
        for part in [] if arguments.page_only else arguments.parts:
            measure(cache, part, arguments)
    finally:
        speed_page.write(cache)


if __name__ == "__main__":
    main()
