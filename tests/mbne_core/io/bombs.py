"""Small files that would take gigabytes to unpack. Run as a module, it reads each under a cap."""

import gzip
import io
import json
import struct
import time
import zipfile
import zlib

import numpy as np
import psutil
from scipy import sparse

from mbne_core.errors import InputError
from tests.mbne_core.io import books
from tests.mbne_core.io.writers import read_data, saved, workbook

HEADROOM_BYTES = 400 * 2**20
SHEET = "xl/worksheets/sheet1.xml"


def repacked(content, replacements):
    archive, copy = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as new:
        for name, member in (
            {n: archive.read(n) for n in archive.namelist()} | replacements
        ).items():
            new.writestr(name, member)
    return copy.getvalue()


def with_declared_size(content, name, size):
    """What a reader first sees of a real bomb, without the minutes that packing one takes."""
    entry = content.rindex(name.encode()) - 46
    return content[: entry + 24] + struct.pack("<I", size) + content[entry + 28 :]


def npy_header(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header) + bytes(64)


def png(width, height):
    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(bytes(2**20)))


def sheet(cells):
    return f'<worksheet><sheetData><row r="1">{cells}</row></sheetData></worksheet>'


def huge_hdf5(name, shape, **layout):
    def declare(file):
        del file[name]
        file.create_dataset(name, shape, "f8", compression="gzip", **layout)

    return books.h5ad(sparse.eye_array(3, format="csr"), declare)


def repeated_ods(n_rows, n_columns):
    cell = f'<table-cell number-columns-repeated="{n_columns}" value="1"/>'
    row = f'<table-row number-rows-repeated="{n_rows}">{cell}</table-row>'
    return books.ods_of_xml(f"<table>{row}</table>")


def bombs():
    book, arrays = workbook(data=[["a", "b"], [1, 2]]), saved(np.savez_compressed, X=np.eye(3))
    shared = "".join(f'<c r="A{row}" t="s"><v>0</v></c>' for row in range(1, 20_000))
    long_string = f"<sst><si><t>{'a' * 2**20}</t></si></sst>"
    corners = '<c r="A1"><v>1</v></c><c r="XFD1048576"><v>1</v></c>'
    banner = b"%%MatrixMarket matrix "
    return {
        "gzip": gzip.compress(b"0" * 2**24) * 200,
        "xlsx": with_declared_size(book, SHEET, 3 * 2**30),
        "xlsx with far corners": repacked(book, {SHEET: sheet(corners)}),
        "xlsx of one long string": repacked(
            book, {SHEET: sheet(shared), "xl/sharedStrings.xml": long_string}
        ),
        "ods of one repeated cell": repeated_ods(10**6, 10**4),
        "xls of one long string": books.xls({"data": [["a" * 32_000] * 250] * 280}),
        "h5ad": huge_hdf5("X", (10**6, 20_000)),
        "sparse h5ad": huge_hdf5("X/data", (10**10,)),
        "h5ad chunk": huge_hdf5("X/data", (3,), maxshape=(None,), chunks=(4 * 10**8,)),
        "npz": with_declared_size(arrays, "X.npy", 3 * 2**30),
        "npz header": repacked(arrays, {"X.npy": npy_header((10**6, 10**4))}),
        "sparse npz shape": saved(
            np.savez, format="coo", shape=[10**11] * 2, data=[1], row=[0], col=[0]
        ),
        "png": png(50_000, 50_000),
        "npy": npy_header((10**9, 10**3)),
        "matrix market shape": banner + b"coordinate real general\n9999999999 9999999999 1\n1 1 1",
        "matrix market entries": banner + b"coordinate real general\n9999 9999 9999999999\n1 1 1",
        "dense matrix market": banner + b"array real general\n1000000 50000\n1",
        "libsvm index": b"1 1:1 2000000000:1\n0 1:2\n",
        "pajek vertices": b"*Vertices 2000000000\n*Edges\n1 2\n",
        "json nesting": b"[" * 10**6 + b"]" * 10**6,
        "json of many keys": json.dumps([{f"k{i}": 1} for i in range(50_000)]).encode(),
        "gml nesting": b"graph [ " * 10**5,
        "graphml nesting": b"<graphml>" + b"<graph>" * 10**5,
        "csv of many blank lines": (b"1," * 4999 + b"1\n") * 9
        + b"\n" * 10**6
        + b"1," * 4999
        + b"1",
        "csv of many columns": b"1," * 10**6 + b"1\n",
    }


def main():
    import resource

    import scipy.io  # noqa: F401
    import sklearn.datasets  # noqa: F401

    files = bombs()
    cap = psutil.Process().memory_info().vms + HEADROOM_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    for name, content in files.items():
        start = time.process_time()
        try:
            read_data(content)
            detail = "read"
        except InputError as error:
            detail = f"{error.code}: {error}"
        print(json.dumps([name, detail, round(time.process_time() - start, 2)]))


if __name__ == "__main__":
    main()
