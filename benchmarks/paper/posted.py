"""One run of a published method, posted with curl, as a record. True labels only ever score."""

import networkx as nx
import numpy as np

from benchmarks import datasets
from benchmarks.cache import Record
from benchmarks.processes import Service
from benchmarks.scoring import scored
from benchmarks.serving import as_file, post


def table_run(service: Service, name: str, method: str, seed: int) -> Record:
    matrix, classes = datasets.table(name)
    options = {"method": method, "n_clusters": datasets.count(classes), "seed": seed}
    result, _ = post(service, as_file(service, matrix), **options)
    return scored(classes, np.array(result["labels"]))


def text_run(service: Service, seed: int) -> Record:
    (upload, topics), path = datasets.texts(), service.folder / "texts.json"
    path.write_bytes(upload)
    result, _ = post(service, path, method="fmbn-e", n_clusters=datasets.count(topics), seed=seed)
    return scored(topics, np.array(result["labels"]))


def graph_run(service: Service, name: str, seed: int) -> Record:
    result, seconds = post(
        service, datasets.graph_file(name), kind="graph", method="fmbn-e", seed=seed
    )
    graph = nx.Graph(datasets.edges(name))
    graph.add_nodes_from(result["row_ids"])
    groups = nx.utils.groups(dict(zip(result["row_ids"], result["labels"], strict=True))).values()
    reported, checked = result["scores"]["modularity"], nx.community.modularity(graph, groups)
    assert abs(checked - reported) < 1e-6, f"{name}: we report {reported}, NetworkX {checked}."
    return {"modularity": reported, "n_clusters": len(groups), "seconds": seconds}
