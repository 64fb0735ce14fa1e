"""Damages valid files at random and reads them. The tests run a few seeds; to run many:

python -m tests.mbne_core.io.fuzz SECONDS [FIRST SEED] [FOLDER FOR FINDINGS] [TARGET...]

The targets take turns, under a cap on memory. A case follows from its target and its seed.
"""

import faulthandler
import io
import random
import re
import sys
import time
import traceback
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import psutil
from scipy import sparse

from mbne_core.data import summarize
from mbne_core.encode import encode, prepare
from mbne_core.errors import InputError
from mbne_core.io import Limits, read, read_cells
from mbne_core.io.sniffing import sniff_binary, sniff_text
from mbne_core.options import DatasetOptions, JobOptions
from tests.mbne_core.io import books, writers

LIMITS = Limits(unpacked_bytes=2**26, rows=100_000, pixels=4_000_000)
OWN_PARSERS = ("csv", "arff", "gml", "pajek", "graphml", "json", "sif", "ods")
LIBRARIES = ("libsvm", "mtx", "npy", "npz", "parquet", "xlsx", "xls", "h5ad", "10x", "image")
TARGETS = ("sniffing", "layouts", *OWN_PARSERS, *LIBRARIES)
HEADROOM_BYTES = 2**30

_TOKENS = [
    *(bytes([byte]) for byte in b"\"'\n\r\t ,;|#%[]{}<>:\\\0\xff-.?*&0"),
    *b'NA inf nan null true 1e999 -1 99999999999999999999 1,234 1.234,5 5% (3) "" \\ud800'.split(),
    *"é ٣ ² \u2028 \u00a0 \ufeff 語 id class source target weight text".encode().split(b" "),
    *(b"\n*Arcs\n", b"\n*Matrix\n", b"\n*Edgeslist\n", b"\n@data\n", b"\n\n", b"sep=,\n", b"{}"),
    *"Total|kg|2019|125 b|１|[1, 2]|```|\n---|user,item|query".encode().split(b"|"),  # noqa: RUF001
]
_OPTIONS = [
    *({"kind": kind} for kind in ("table", "graph", "text")),
    *({"header": header} for header in (True, False)),
    *({"decimal": mark} for mark in ".,"),
    *({"delimiter": delimiter} for delimiter in ",; #"),
    {"transpose": True},
]
_MORE_SEEDS = [
    b'id,name,when,kind,size,text\n007,"A, b",2020-01-02,x,1.5,"one two\nthree four five"\n'
    b"008,c,2020-01-03,y,NA,six seven eight nine\n009,d,2020-01-04,x,2,ten and one more\n",
    b"the first of the lines\nand here, the second\nat last the third one of them\n",
    b"@relation r\n@attribute a {x,'y z'}\n@attribute b string\n@attribute c real\n@data\n"
    b"x,'it\\'s',1 % note\n'y z',?,2,{3}\n{1 \"b\", 2 4}\n",
    b'*Network n\n*Vertices 3\n1 "a b"\n*Matrix\n0 1 0\n1 0 2\n0 2 0\n*Arcslist\n1 2 3\n',
    b'[{"a": {"b": 1, "c": [1, 2]}, "d": true}, {"a": {"b": 2, "c": [3, 4]}, "d": null}]',
    b'{"texts": ["one two", "two three", ""]}',
    b"a pp b c\nb pd c\nd\n",
    b"*Vertices 5 2\n*Matrix\n0 1 1\n1 0 1\n",
    b"@relation r\n"
    + b"".join(b"@attribute w%d real\n" % i for i in range(101))
    + b"@attribute class {x,y}\n@data\n{0 1, 101 y}\n{5 2}, {3}\n{7 ?}\n",
]
_LAYOUTS = [
    b"Land,GDP,,People,\n,2019,2020,2019,2020\nA,1,2,3,4\nB,5,6,7,8\n,,,,\nC,1,1,2,2\nD,3,3,1,1\n"
    b"Total,10,12,13,15\n\nSource: us\n",
    b"geo\t2001\t2002\n\tkg\tkg\nA\t: \t125 b\nB\t3\t4\nC\t5\t..\nD\t1\t9\n",
    b",a,b,c,d\na,0,,,\nb,1,0,,\nc,2,3,0,\nd,4,5,6,0\n",
    b"5\na\nb 1\nc 2 3\nd 4 5 6\ne 1 2 3 4\n",
    b"Here:\n```\n| a | b |\n|---|--:|\n| x | 1 |\n| **y** | 2 |\n| z | 4 |\n```\n",
    b'id,v\na,"[1, 2, 3]"\nb,"[4.5 5 6]"\nc,\nd,"{7,8,9}"\n',
    b"query\ndog bed\n\ncheap dog food\nrome, italy\ncheap rome\n",
    b"user_id,item_id\n1,1\n1,2\n2,2\n3,1\n",
    b"n,x,y\n" + b"".join(b"r%d,%d.5,%d\n" % (i, i, i % 7) for i in range(2600)),
]


@cache
def seeds(target):
    pixels = np.random.default_rng(0).integers(0, 255, (12, 9, 3), np.uint8)
    images = [writers.picture(pixels, format) for format in ("PNG", "JPEG")]
    graph = writers.sample_graph().subgraph(range(7))
    files = [
        *writers.table_files(writers.sample_matrix(10)).values(),
        *writers.graph_files(graph).values(),
        *_MORE_SEEDS,
        books.h5ad(sparse.eye_array(5, 3, format="csr")),
        books.ten_x(np.eye(5, 3)),
        *(
            write({"a": [["x", "y"], [1, "u"], [None, "v"]]}, [(1, 0, 2, 0)])
            for write in books.WRITERS.values()
        ),
    ]
    if target == "layouts":
        return _LAYOUTS
    if target in ("sniffing", "image"):
        return images + (files if target == "sniffing" else [])
    files = [file for file in files if not file.startswith(b"\x1f\x8b")]
    return [file for file in files if (sniff_binary(file) or sniff_text(file, None)) == target]


def mutate(content, rng):
    if content.startswith(b"PK") and rng.random() < 0.8:
        return _mutate_member(content, rng)
    for _ in range(rng.choice([1, 1, 2, 4, 8])):
        at = rng.randrange(1 + min(len(content), rng.choice([150, len(content)])))
        end = at + rng.choice([0, 1, 1, 2, 8, 40])
        word = re.compile(rb"[\w.]*").match(content, at).end()
        content = rng.choice(
            [
                content[:at],
                content[:at] + content[end:],
                content[:at] + rng.randbytes(end - at) + content[end:],
                content[:at] + rng.choice(_TOKENS) + content[end:],
                content[:at] + rng.choice(_TOKENS) + content[word:],
                content[:at] + rng.choice(_TOKENS) * rng.choice([3, 3000]) + content[at:],
                content[:end] + content[rng.randrange(at + 1) :],
            ]
        )
    return content


def _mutate_member(content, rng):
    """Behind a valid checksum, where damage reaches the reader of the member."""
    archive, damaged = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    victim = rng.choice(archive.namelist())
    with zipfile.ZipFile(damaged, "w") as copy:
        for name in archive.namelist():
            member = archive.read(name)
            copy.writestr(name, mutate(member, rng) if name == victim else member)
    return damaged.getvalue()


def case(target, seed):
    rng = random.Random(seed)
    content = mutate(rng.choice(seeds(target)), rng)
    options = rng.choice(_OPTIONS) if rng.random() < 0.3 else {}
    if target in OWN_PARSERS and rng.random() < 0.5:
        options = options | {"format": target}
    return content, DatasetOptions(**options)


def check(target, content, options):
    """The file is refused on purpose, or each of its rows has its cells and finite features."""
    try:
        data = read(content, options, LIMITS)
    except InputError as error:
        str(error).encode()
        assert not isinstance(error.__cause__, MemoryError), "no limit stopped it"
        # Only a library's failure should need the net that catches everything.
        is_own = target in (*OWN_PARSERS, "layouts") and not _is_library(content, error)
        assert error.__cause__ is None or not is_own
        return
    n_rows = summarize(data).n_rows
    labels = np.concatenate([batch.rows for batch in read_cells(content, options, LIMITS).batches])
    np.testing.assert_array_equal(labels[labels >= 0], np.arange(n_rows))
    try:
        features = prepare(data, JobOptions(text_by="words"))
    except InputError:
        return
    matrix = features.matrix
    assert matrix.shape[0] == n_rows and matrix.shape[1] > 0
    assert np.isfinite(matrix.data if sparse.issparse(matrix) else matrix).all()
    if features.encoder is not None:
        assert encode(features.encoder, data).shape == matrix.shape


def _is_library(content, error):
    frames = traceback.extract_tb(getattr(error.__cause__, "__traceback__", None))
    return b"MatrixMarket" in content[:30] or any("zipfile" in frame.filename for frame in frames)


def main(seconds, first_seed=0, folder=".", *targets):
    import resource

    targets = targets or TARGETS
    for target in targets:
        check(target, seeds(target)[0], DatasetOptions())
    cap = psutil.Process().memory_info().vms + HEADROOM_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    deadline, seed, found = time.monotonic() + float(seconds), int(first_seed), set()
    while time.monotonic() < deadline:
        for target in targets:
            _run(target, seed, Path(folder), found)
        seed += 1
    print(f"{(seed - int(first_seed)) * len(targets):,} cases, {len(found)} findings", flush=True)
    return bool(found)


def _run(target, seed, folder, found):
    content, options = case(target, seed)
    # Left behind if the process hangs, or a library takes it down.
    faulthandler.dump_traceback_later(120, exit=True)
    (folder / "last").write_bytes(content)
    (folder / "last-case").write_text(f"{target} {seed}")
    started = time.process_time()
    try:
        check(target, content, options)
        assert time.process_time() - started < 5, "slow"
    except Exception as error:
        cause = getattr(error.__context__, "__cause__", None) or error.__cause__ or error
        place = traceback.extract_tb(cause.__traceback__)[-1][:2]
        if place not in found:
            found.add(place)
            (folder / f"{target}-{seed}").write_bytes(content)
            print(target, seed, options.model_dump(exclude_defaults=True), flush=True)
            traceback.print_exception(cause, limit=-3)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
