"""Sentence vectors beside sentence-transformers, and a large job of texts through the service."""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import memory, pages
from benchmarks.datasets import records
from benchmarks.processes import Service, wait_until
from benchmarks.serving import running_service
from mbne_core.encode.meaning import embed
from mbne_core.encode.meaning.models import choose_model
from mbne_core.numerics import threads
from mbne_core.numerics.machine import cpu_count
from mbne_core.numerics.progress import Progress

CASES = {
    "Short, English": ("banking77", 2000),
    "Long, English": ("bbc_news", 100),
    "Spanish": ("sib200_es", 300),
    "Chinese": ("thucnews_zh", 400),
}
SHORT_SETS = ("clinc150", "googlenews_titles", "snips", "tweet")


def texts_of(name: str) -> list[str]:
    return [row["text"] for row in records(f"suite/texts/{name}.csv")]


def beside_peer(python: str, share: float) -> str:
    """Both have their model loaded, and both split the texts into tokens while they are timed."""
    cases, ours = {}, {}
    for case, (name, count) in CASES.items():
        texts = texts_of(name)[: max(1, int(count * share))]
        found, model = choose_model(texts, Progress())
        with threads.using(cpu_count()):
            embed(model, texts[:8], Progress())
            began = time.perf_counter()
            ours[case] = embed(model, texts, Progress()), time.perf_counter() - began
        cases[case] = found.source, texts
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder, "work.json")
        work.write_text(json.dumps({"threads": cpu_count(), "cases": cases}))
        subprocess.run([python, "-P", Path(__file__).with_name("texts_peer.py"), work], check=True)
        peer = dict(np.load(work.with_suffix(".npz")))
    rows = [
        [
            f"{case} (`{CASES[case][0]}`, {len(vectors):,})",
            f"{len(vectors) / seconds:,.0f}",
            f"{len(vectors) / peer[f'{case} seconds']:,.0f}",
            f"{peer[f'{case} seconds'] / seconds:.2f}×",
            f"{(vectors.astype(float) * peer[case]).sum(axis=1).min():.6f}",
        ]
        for case, (vectors, seconds) in ours.items()
    ]
    header = ["Texts", "Ours, a second", "Peer, a second", "Speed", "Lowest cosine"]
    note = f"The peer is sentence-transformers {peer['versions']}. {pages.hardware()}"
    return f"{pages.table(header, rows)}\n\n{note}"


def short_texts(count: int) -> list[str]:
    """All different, since equal texts are embedded once: real ones, each with one more word."""
    real = [text for name in SHORT_SETS for text in texts_of(name)]
    words = sorted({word for text in real for word in text.split()})
    random, texts = np.random.default_rng(0), dict[str, None]()
    while len(texts) < count:
        texts[f"{real[random.integers(len(real))]} {words[random.integers(len(words))]}"] = None
    return list(texts)


def start_job(service: Service, dataset_id: str) -> str:
    job = service.client.post("/v1/jobs", json={"dataset_id": dataset_id}).raise_for_status()
    return f"/v1/jobs/{job.json()['id']}"


def large_job(count: int) -> str:
    with running_service() as service, memory.watching(service) as peak:
        client = service.client
        dataset = client.post("/v1/datasets", content=json.dumps({"texts": short_texts(count)}))
        dataset_id = dataset.raise_for_status().json()["id"]

        # The second job starts only once the first has let go of the worker.
        first = start_job(service, dataset_id)
        wait_until(lambda: client.get(first).json()["progress"]["stage"] == "meaning", "meaning")
        job, began = start_job(service, dataset_id), time.perf_counter()
        client.post(f"{first}/cancel").raise_for_status()
        wait_until(lambda: client.get(job).json()["status"] != "queued", "the next job")
        to_stop = time.perf_counter() - began

        shares = set()
        while (state := client.get(f"{job}?wait=1").json())["status"] == "running":
            if state["progress"]["stage"] == "meaning":
                shares.add(state["progress"]["fraction"])
        timings = client.get(f"{job}/result").raise_for_status().json()["timings"]
        return (
            f"A job of {count:,} different short texts takes {timings['total']:.0f} s, of which "
            f"{timings['meaning']:.0f} s go to the vectors; polled each second, its progress moved "
            f"{len(shares)} times meanwhile. All the service's processes together peak at "
            f"{peak():.1f} GiB. Cancelled while it embeds, it frees the worker in {to_stop:.1f} s. "
            f"{pages.hardware()}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", metavar="PYTHON", help="a Python that has sentence-transformers")
    parser.add_argument("--large", action="store_true", help="run 100,000 texts in the service")
    parser.add_argument("--share", type=float, default=1, help="try a part, and write no page")
    arguments = parser.parse_args()
    parts = {}
    if arguments.peer:
        parts["embedding"] = beside_peer(arguments.peer, arguments.share)
    if arguments.large:
        parts["large"] = large_job(int(100_000 * arguments.share))
    if not parts:
        parser.error("give --peer, --large or both")
    pages.fill("columns.md", parts, write=arguments.share == 1)


if __name__ == "__main__":
    main()
