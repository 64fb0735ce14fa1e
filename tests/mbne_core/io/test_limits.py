import json
import subprocess
import sys

import numpy as np
import pytest

from mbne_core.errors import TooLargeError
from mbne_core.io import Limits, read
from mbne_core.options import DatasetOptions
from tests.mbne_core.io import writers

TABLES = writers.table_files(writers.sample_matrix(60))
FORMATS = [
    "csv",
    "xlsx",
    "xls",
    "ods",
    "h5ad",
    "markdown",
    "parquet",
    "arff",
    "json rows",
    "json records",
    "npy",
    "npz",
]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")
@pytest.mark.slow
def test_bombs_are_refused_under_a_memory_cap(pytestconfig):
    command = [sys.executable, "-m", "tests.mbne_core.io.bombs"]
    run = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    outcomes = [json.loads(line) for line in run.stdout.splitlines()]
    assert outcomes
    for name, detail, _ in outcomes:
        assert detail.startswith("too_large") and "the limit is" in detail, (name, detail)


@pytest.mark.parametrize("name", [*FORMATS, "libsvm", "matrix market", "sparse npz"])
def test_the_limit_on_rows_holds_in_every_format(name):
    assert read(TABLES[name], DatasetOptions(), Limits(rows=60)).n_rows == 60
    with pytest.raises(TooLargeError, match="the limit is 50"):
        read(TABLES[name], DatasetOptions(), Limits(rows=50))


@pytest.mark.parametrize("name", FORMATS)
def test_the_limit_on_columns_holds_in_every_format(name):
    with pytest.raises(TooLargeError, match="4 columns"):
        read(TABLES[name], DatasetOptions(), Limits(columns=3))


def test_an_endless_line_is_refused():
    with pytest.raises(TooLargeError, match="A line has"):
        read(b"1,2\n" * 100 + b"1," * 100, DatasetOptions(), Limits(line_bytes=100))


def test_the_limit_on_pixels_holds():
    content = writers.picture(np.zeros((20, 20), np.uint8), "JPEG")
    with pytest.raises(TooLargeError, match="400 pixels"):
        read(content, DatasetOptions(), Limits(pixels=399))


def test_brackets_in_strings_are_no_nesting():
    content = json.dumps({"texts": ['\\"[' * 100, "{" * 100 + "\\"]}).encode()
    assert read(content, DatasetOptions()).table.n_rows == 2


def test_reading_imports_neither_numba_nor_scikit_learn():
    code = "import sys, mbne_core.io, mbne_core.encode; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "sklearn"} & set(modules)
