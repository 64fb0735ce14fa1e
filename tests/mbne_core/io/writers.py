"""One table and one graph, saved in every way that is read, mostly by the tools that people use."""

import gzip
import io
import json
import random

import networkx as nx
import numpy as np
import pandas as pd
import PIL.Image
import scipy.io
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

from mbne_core.data import summarize
from mbne_core.encode import prepare
from mbne_core.io import read, read_cells
from mbne_core.options import DatasetOptions, JobOptions
from tests.mbne_core.io import books


def read_data(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read(content, DatasetOptions(**options))


def features_of(content, **job_options):
    return prepare(read_data(content), JobOptions(**job_options))


def roles_of(content, **options):
    return {c.name: c.role for c in summarize(read_data(content, **options)).columns}


def own_rows(content, **options):
    """The header, the cells by row, each row's label, and its line."""
    content = content.encode() if isinstance(content, str) else content
    found = read_cells(content, DatasetOptions(**options))
    batches = list(found.batches)
    columns = ([column.to_pylist() for column in batch.cells.columns()] for batch in batches)
    cells = [list(row) for block in columns for row in zip(*block, strict=True)]
    rows = [row for batch in batches for row in batch.rows.tolist()]
    lines = [line for b in batches if b.lines is not None for line in b.lines.tolist()]
    return found.header, cells, rows, lines


def saved(write, *arguments, **options):
    """What `write(file, ...)` writes."""
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def workbook(**sheets):
    return books.xlsx(sheets)


def picture(pixels, format="PNG", **options):
    return saved(PIL.Image.fromarray(pixels).save, format, **options)


def sample_matrix(n_rows=60):
    """Overlapping groups, so that any misread value can move a label."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(n_rows, 4)) + 1.5 * np.eye(3, 4)[np.arange(n_rows) % 3]
    return (values * [1, 10, 1000, 100_000]).round(2)


def table_files(matrix):
    names = ["größe", "width", "mass", "price"]
    frame = pd.DataFrame(matrix, columns=names)
    named = frame.set_axis([f"r{i}" for i in range(len(frame))])
    csv = frame.to_csv(index=False, lineterminator="\n")
    german = frame.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")
    lines = csv.splitlines()
    grouped = frame.map("{:,.2f}".format)
    swap = str.maketrans(",.", ".,")
    attributes = "".join(f"@attribute '{name}' numeric\n" for name in names)
    arff = f"% a comment\n@relation sample\n{attributes}@data\n"
    pairs = ("{" + ", ".join(f"{i} {v}" for i, v in enumerate(row)) + "}" for row in matrix)
    files = {
        "csv": csv,
        "no header": "\n".join(lines[1:]),
        "pandas' numbered columns": pd.DataFrame(matrix).to_csv(index=False),
        "pandas' numbered columns and index": pd.DataFrame(matrix).to_csv(),
        "pandas' index": frame.to_csv(),
        "R's short header": named.to_csv(index_label=False),
        "R's write.table": named.to_csv(index_label=False, sep=" ", quoting=2),
        "byte-order mark": csv.encode("utf-8-sig"),
        "utf-16": frame.to_csv(index=False, sep="\t").encode("utf-16"),
        "utf-16 without a mark": csv.encode("utf-16-be"),
        "cp1252": german.encode("cp1252"),
        "semicolons and decimal commas": german,
        "quoted decimal commas": frame.to_csv(index=False, decimal=","),
        "tabs and decimal commas": frame.to_csv(index=False, sep="\t", decimal=","),
        "spaces and decimal commas": frame.to_csv(index=False, sep=" ", decimal=","),
        "thousands": grouped.to_csv(index=False),
        "thousands with points": grouped.map(lambda c: c.translate(swap)).to_csv(sep=";"),
        "thousands with spaces": grouped.map(lambda c: c.replace(",", "\u00a0")).to_csv(sep=";"),
        "bars": csv.replace(",", "|"),
        "spaces after commas": csv.replace(",", ", "),
        "aligned columns": frame.to_string(index=False, float_format="{:.2f}".format),
        "savetxt": saved(np.savetxt, matrix),
        "savetxt with a header": saved(np.savetxt, matrix, delimiter=",", header="a,b,c,d"),
        "carriage returns": csv.replace("\n", "\r"),
        "all quoted": frame.to_csv(index=False, quoting=1),
        "sep line": "sep=;\n" + csv.replace(",", ";"),
        "comments": "\n".join(["# made, today", *lines[:9], "# half, way", *lines[9:], "# end"]),
        "title": "Measurements, May\n\n" + csv,
        "padded title": "Measurements,,,\n,,,\n" + csv,
        "footnote": csv + "\nSource: our own\n",
        "empty rows": "\n".join([*lines[:9], "", ",,,", *lines[9:], ",,,", ""]),
        "empty columns": csv.replace("\n", ",,\n"),
        "xlsx": saved(frame.to_excel, index=False),
        "xlsx with a title": workbook(
            notes=[["Read me"]],
            data=[["Measurements"], [], [None, *names], *([None, *r] for r in matrix.tolist())],
        ),
        "xls": books.xls({"data": [names, *matrix.tolist()]}),
        "ods": books.ods({"data": [names, *matrix.tolist()]}),
        "markdown": "\n".join([lines[0], "--,--,--,--", *lines[1:]]).replace(",", " | "),
        "units and a total": "\n".join([lines[0], "m,m,kg,€", *lines[1:], "Total,1,2,3"]),
        "h5ad": books.h5ad(matrix),
        "parquet": saved(frame.to_parquet),
        "parquet with an index": saved(named.to_parquet),
        "parquet of vectors": saved(pd.DataFrame({"vector": list(matrix)}).to_parquet),
        "arff": arff + "\n".join(lines[1:]),
        "sparse arff": arff + "\n".join(pairs),
        "libsvm": saved(
            lambda f: dump_svmlight_file(matrix, matrix[:, 0] > 0, f, zero_based=False)
        ),
        "libsvm from 0": saved(lambda f: dump_svmlight_file(matrix, matrix[:, 0] > 0, f)),
        "json rows": json.dumps(matrix.tolist()),
        "json rows with names": json.dumps([names, *matrix.tolist()], indent=1),
        "json records": frame.to_json(orient="records"),
        "json data": json.dumps({"data": matrix.tolist(), "columns": names}),
        "json by column": frame.to_json(),
        "json by row": named.to_json(orient="index"),
        "json lines": frame.to_json(orient="records", lines=True),
        "json lines of rows": "\n".join(map(json.dumps, matrix.tolist())),
        "npy": saved(np.save, matrix),
        "npy by column": saved(np.save, np.asfortranarray(matrix).astype(">f8")),
        "npy of records": saved(np.save, frame.set_axis(list("abcd"), axis=1).to_records(False)),
        "npz": saved(np.savez, matrix),
        "npz with X": saved(np.savez_compressed, other=matrix[:3], X=matrix, y=matrix[:, 0] > 0),
        "sparse npz": saved(sparse.save_npz, sparse.csr_array(matrix)),
        "sparse npz by entry": saved(sparse.save_npz, sparse.coo_array(matrix)),
        "matrix market": saved(scipy.io.mmwrite, sparse.coo_array(matrix)),
        "dense matrix market": saved(scipy.io.mmwrite, matrix),
    }
    return _as_bytes(files | {"gzip": gzip.compress(csv.encode())})


def sample_graph():
    """Nodes 0 to 39 in four loose groups, with weights."""
    graph = nx.Graph()
    graph.add_nodes_from(range(40))
    rng = random.Random(0)
    for u, v in nx.planted_partition_graph(4, 10, 0.5, 0.1, seed=0).edges:
        graph.add_edge(u, v, weight=rng.choice([0.5, 1.0, 2.5]))
    return graph


def graph_files(graph):
    """Matrix Market counts the nodes from 1; the others keep their names."""
    edges = [[u, v, weight] for u, v, weight in graph.edges(data="weight")]
    random.Random(0).shuffle(edges)
    frame = pd.DataFrame(edges, columns=["source", "target", "weight"])
    both_ways = pd.concat([frame, frame.rename(columns={"source": "target", "target": "source"})])
    shuffled = nx.Graph()
    shuffled.add_weighted_edges_from(edges)
    adjacency = nx.to_scipy_sparse_array(graph)
    gephi = frame.rename(columns=str.title)
    gephi.insert(2, "Type", "Undirected")
    files = {
        "csv": frame.to_csv(index=False),
        "both directions": both_ways.to_csv(index=False, sep="\t"),
        "gephi's csv": gephi.to_csv(index=False, sep=";", decimal=","),
        "bare edge list": "# a graph\n" + frame.to_csv(index=False, header=False, sep=" "),
        "networkx edge list": saved(lambda f: nx.write_edgelist(shuffled, f)),
        "savetxt": saved(np.savetxt, edges),
        "adjacency csv": nx.to_pandas_adjacency(graph).to_csv(),
        "xlsx": saved(frame.to_excel, index=False),
        "parquet": saved(frame.to_parquet),
        "json": json.dumps({"edges": edges}),
        "json with nodes": json.dumps({"edges": edges, "nodes": list(shuffled)}),
        "node-link json": json.dumps(nx.node_link_data(shuffled, edges="links")),
        "graphml": saved(lambda f: nx.write_graphml(shuffled, f)),
        "gml": saved(lambda f: nx.write_gml(shuffled, f)),
        "pajek": saved(lambda f: nx.write_pajek(shuffled, f)),
        "matrix market": saved(scipy.io.mmwrite, adjacency, symmetry="symmetric"),
        "sparse npz": saved(sparse.save_npz, adjacency),
        "npy": saved(np.save, adjacency.toarray()),
    }
    return _as_bytes(files | {"gzip": gzip.compress(files["gml"])})


NEED_KIND = ("bare edge list", "savetxt", "adjacency csv", "npy")
"""The graph files that could as well be tables."""


def _as_bytes(files):
    return {name: f.encode() if isinstance(f, str) else f for name, f in files.items()}
