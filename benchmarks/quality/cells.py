"""Exports of cells as anndata opens them, and the markers beside Scanpy's for the same clusters.

    python -m venv /tmp/peer && /tmp/peer/bin/pip install scanpy
    python -m benchmarks.quality.cells /tmp/peer/bin/python

Scanpy has an environment of its own, since it needs an older pandas.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from benchmarks import datasets, pages
from benchmarks.quality.jobs import Job
from benchmarks.quality.sets import Labelled
from benchmarks.serving import running_service

FILES = ("open/files/cellxgene.h5ad", "reports/files/pbmc68k_reduced.h5ad")
N_MARKERS = 10
METHODS = ("t-test", "wilcoxon")


def uploads() -> Iterator[tuple[str, bytes]]:
    for name in datasets.suite("cells"):
        yield name, Labelled("cells", name).upload()
    for path in map(datasets.locate, FILES):
        yield path.name, path.read_bytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="of an environment that has Scanpy")
    python, ours = parser.parse_args().python, {}
    with tempfile.TemporaryDirectory() as folder:
        with running_service() as service:
            for name, content in uploads():
                job = Job.run(service, content)
                ours[name] = {
                    str(cluster["label"]): {trait["column"] for trait in cluster["features"]}
                    for cluster in job.get("/clusters", traits=N_MARKERS)["clusters"]
                }
                export = service.client.get(f"{job.path}/export", params={"format": "h5ad"})
                Path(folder, f"{name}.export").write_bytes(export.raise_for_status().content)
                Path(folder, f"{name}.upload").write_bytes(content)
        peer = Path(__file__).with_name("cells_peer.py")
        command = [python, "-P", peer, folder, str(N_MARKERS), *METHODS]
        judged = json.loads(subprocess.check_output(command))

    rows, shared = [], {method: [] for method in METHODS}
    for name, markers in ours.items():
        for method, means in shared.items():
            theirs = judged[name][method]
            means.append(fmean(len(markers[label] & set(theirs[label])) for label in theirs))
        lost = ", ".join(judged[name]["lost"]) or "nothing"
        rows.append([name, str(len(markers)), lost, *(f"{m[-1]:.1f}" for m in shared.values())])
    rows.append(["Mean", "", "", *(f"{fmean(means):.1f}" for means in shared.values())])
    header = ["Set", "Clusters", "Lost in the export", "Shared with the t-test", "With Wilcoxon's"]
    pages.fill("names.md", {"cells": pages.table(header, rows)})


if __name__ == "__main__":
    main()
