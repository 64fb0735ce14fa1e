"""Damages valid files at random and reads them. The tests run a few seeds; to run many:

python -m tests.mbne_core.io.fuzz TARGET SECONDS [FOLDER FOR FINDINGS]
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
from scipy import sparse

from mbne_core.data import summarize
from mbne_core.encode import encode, prepare
from mbne_core.errors import InputError
from mbne_core.io import Limits, read
from mbne_core.io.sniffing import sniff_binary, sniff_text
from mbne_core.options import DatasetOptions, JobOptions
from tests.mbne_core.io import writers

LIMITS = Limits(unpacked_bytes=2**26, rows=100_000, pixels=4_000_000)
OWN_PARSERS = ("csv", "arff", "gml", "pajek", "graphml", "json")
TARGETS = ("sniffing", *OWN_PARSERS, "libsvm", "mtx", "npy", "npz", "parquet", "xlsx", "image")

_TOKENS = [
    *(bytes([byte]) for byte in b"\"'\n\r\t ,;|#%[]{}<>:\\\0\xff-.?*&0"),
    *b'NA inf nan null true 1e999 -1 99999999999999999999 1,234 1.234,5 5% (3) "" \\ud800'.split(),
    *"é ٣ ² \u2028 \u00a0 \ufeff 語 id class source target weight text".encode().split(b" "),
    *(b"\n*Arcs\n", b"\n*Matrix\n", b"\n*Edgeslist\n", b"\n@data\n", b"\n\n", b"sep=,\n", b"{}"),
]
_OPTIONS = [
    *({"kind": kind} for kind in ("table", "graph", "text")),
    *({"header": header} for header in (True, False)),
    *({"decimal": mark} for mark in ".,"),
    *({"delimiter": delimiter} for delimiter in ",; #"),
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
    ]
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
    """The file is refused on purpose, or it gives finite features for each of its rows."""
    try:
        data = read(content, options, LIMITS)
        features = prepare(data, JobOptions())
    except InputError as error:
        str(error).encode()
        # Only a library's failure should need the net that catches everything.
        assert error.__cause__ is None or target not in OWN_PARSERS or _is_library(content)
        return
    matrix = features.matrix
    assert matrix.shape[0] == summarize(data).n_rows and matrix.shape[1] > 0
    assert np.isfinite(matrix.data if sparse.issparse(matrix) else matrix).all()
    if features.encoder is not None:
        assert encode(features.encoder, data).shape == matrix.shape


def _is_library(content):
    return b"MatrixMarket" in content[:30]


def main(target, seconds, folder="."):
    deadline, first = time.monotonic() + float(seconds), random.randrange(2**40)
    seed, found = first, set()
    while time.monotonic() < deadline:
        seed += 1
        content, options = case(target, seed)
        # Left behind if the process hangs, or a library takes it down.
        faulthandler.dump_traceback_later(60, exit=True)
        Path(folder, f"{target}-last").write_bytes(content)
        started = time.process_time()
        try:
            check(target, content, options)
            assert seed == first + 1 or time.process_time() - started < 5, "slow"
        except Exception as error:
            cause = getattr(error.__context__, "__cause__", None) or error
            place = traceback.extract_tb(cause.__traceback__)[-1][:2]
            if place not in found:
                found.add(place)
                Path(folder, f"{target}-{seed}").write_bytes(content)
                print(target, seed, options.model_dump(exclude_none=True), flush=True)
                traceback.print_exception(cause, limit=-3)
    print(f"{target}: {seed - first:,} cases, {len(found)} findings", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
