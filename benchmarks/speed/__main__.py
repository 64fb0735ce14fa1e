"""Time and memory beside other tools. Resumes where it stopped, and fills docs/speed.md."""

import sys
from argparse import Namespace
from contextlib import closing

from benchmarks import pages
from benchmarks.cache import PRODUCT, Cache, add_choice, make_parser
from benchmarks.speed import page, workloads
from benchmarks.speed.timing import Timer

ROWS = {
    "mnist": [workloads.MNIST],
    "graphs": [workloads.NEW_SITES, workloads.NETWORK],
    "newsgroups": [workloads.NEWSGROUPS],
    "million": [workloads.WIDE_MILLION],
    "ten-million": [workloads.NARROW_MILLION, workloads.TEN_MILLION],
}
PARTS = ["kernels", "numeric", *ROWS, "threads", "startup"]
PEER_CODE = [
    f"benchmarks/speed/{name}.py" for name in ("generated", "tools", "workloads", "timing")
]
KERNEL_CODE = ["mbne_core", "benchmarks/speed/kernels.py", "benchmarks/speed/peaks.py"]


def time_jobs(timer: Timer, part: str, arguments: Namespace) -> None:
    if part == "threads":
        for n_threads in (2, 1):
            for work in page.THREADED.values():
                timer.measure(work, n_threads)
    else:
        for work in workloads.numeric()[:: arguments.every] if part == "numeric" else ROWS[part]:
            timer.measure(work)


def main() -> None:
    parser = make_parser(__doc__)
    add_choice(parser, "--only", PARTS)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="of the numeric sets")
    parser.add_argument(
        "--reuse-peers", action="store_true", help="take the peers' times from an earlier run"
    )
    parser.add_argument(
        "--most-rows", type=int, metavar="N", help="a trial on less data; the page is only printed"
    )
    arguments = parser.parse_args()
    trial = f"-{arguments.most_rows}" if arguments.most_rows else ""
    ours = Cache(f"speed{trial}", [*PRODUCT, *PEER_CODE], arguments.again)
    peers = Cache(f"speed-peers{trial}", PEER_CODE)
    rates = Cache("kernels", KERNEL_CODE, arguments.again)
    parts = [] if arguments.page_only else arguments.only
    timer = Timer(ours, peers, arguments.reuse_peers, arguments.most_rows or sys.maxsize)
    try:
        if "kernels" in parts:
            from benchmarks.speed import kernels

            rates.ensure(("rates",), kernels.measure)
        with closing(timer):
            for part in parts:
                if part not in ("kernels", "startup"):
                    time_jobs(timer, part, arguments)
    finally:
        pages.fill("speed.md", page.parts(ours, rates), write=not trial)
        pages.fill("../README.md", {"times": page.headline(ours)}, write=not trial)
    if "startup" in parts and not trial:
        from benchmarks.speed import startup

        startup.main([])


if __name__ == "__main__":
    main()
