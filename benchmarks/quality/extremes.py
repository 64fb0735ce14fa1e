"""Hundreds of clusters, row weights and the paper's graphs, through a service."""

import io

import igraph
import numpy as np
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

from benchmarks import datasets, pages
from benchmarks.processes import Service
from benchmarks.quality.jobs import Job
from benchmarks.quality.sets import packed
from benchmarks.serving import running_service
from mbne_core.numerics.arrays import Array, Ints

SEEDS = (0, 1, 2)
EDGES_PER_NODE = 5


def main() -> None:
    with running_service() as service:
        pages.fill("auto.md", {"many": _many(service), "modularity": _modularity(service)})


def _many(service: Service) -> str:
    def of_blobs(n_blobs: int, seed: int) -> tuple[Ints, Ints]:
        rows, classes = make_blobs(50 * n_blobs, 32, centers=n_blobs, random_state=seed)
        return classes, Job.run(service, packed(rows)).labels()

    def of_graph(seed: int) -> tuple[Ints, Ints]:
        edges, classes = planted(seed)
        result = Job.run(service, _as_csv("source,target", edges, "%d"), "graph").result()
        return classes[np.array(result["row_ids"], int)], np.array(result["labels"])

    def of_weights(seed: int) -> tuple[Ints, Ints]:
        rows, classes = make_blobs(20_000, 4, centers=8, cluster_std=3, random_state=seed)
        times = np.where(classes < 2, 6, 1)
        table = _as_csv("a,b,c,d,times", np.column_stack([rows, times]), "%.5f")
        weighed = Job.run(service, table, weight_column="times").labels()
        repeated = Job.run(service, _as_csv("a,b,c,d", rows.repeat(times, axis=0), "%.5f")).labels()
        return repeated, weighed.repeat(times)

    runs = {
        "300 blobs of 50 rows in 32 columns": [of_blobs(300, seed) for seed in SEEDS],
        "1,000 such blobs": [of_blobs(1000, seed) for seed in SEEDS],
        "A graph of 500 communities of 30 to 300 nodes, with a fifth of the edges leading out": [
            of_graph(seed) for seed in SEEDS
        ],
        "20,000 weighted rows, against the same rows repeated": [
            of_weights(seed) for seed in SEEDS
        ],
    }
    rows = [
        [
            name,
            ", ".join(f"{labels.max() + 1:,}" for _, labels in pairs),
            pages.score(min(adjusted_rand_score(*pair) for pair in pairs)),
        ]
        for name, pairs in runs.items()
    ]
    return pages.table(["Data", "Clusters found", "Lowest ARI"], rows)


def planted(seed: int) -> tuple[Ints, Ints]:
    """(n_edges, 2) ends, and each node's community."""
    random = np.random.default_rng(seed)
    sizes = np.exp(random.uniform(np.log(30), np.log(300), 500)).astype(int)
    classes = np.repeat(np.arange(len(sizes)), sizes)
    sources = np.arange(len(classes)).repeat(EDGES_PER_NODE)
    homes = classes[sources]
    targets = (np.cumsum(sizes) - sizes)[homes] + random.integers(0, sizes[homes])
    leaves = random.random(len(sources)) < 0.2
    targets[leaves] = random.integers(0, len(classes), leaves.sum())
    return np.column_stack([sources, targets])[sources != targets], classes


def _modularity(service: Service) -> str:
    rows = []
    for name in datasets.PAPER_GRAPHS:
        result = Job.run(service, datasets.graph_file(name).read_bytes(), "graph").result()
        graph = igraph.Graph.TupleList(datasets.edges(name)).simplify()
        label_of = dict(zip(result["row_ids"], result["labels"], strict=True))
        ours = graph.modularity([label_of[node] for node in graph.vs["name"]])
        peer = graph.community_leiden("modularity", n_iterations=10)
        rows.append(
            [
                f"`{name}`",
                f"{result['n_clusters']}, {len(peer)}",
                pages.score(ours),
                pages.score(ours / graph.modularity(peer)),
                pages.score(float(np.mean(result["confidence"]))),
            ]
        )
    header = [
        "Graph",
        "Communities: mbne, Leiden",
        "Modularity",
        "Over Leiden's",
        "Mean confidence",
    ]
    return pages.table(header, rows)


def _as_csv(header: str, rows: Array, number_format: str) -> bytes:
    np.savetxt(out := io.BytesIO(), rows, number_format, ",", header=header, comments="")
    return out.getvalue()


if __name__ == "__main__":
    main()
