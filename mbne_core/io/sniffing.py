"""Which format an upload is in, from its first bytes."""

import io
import json
import re
import zipfile

from mbne_core.errors import UnreadableFormatError
from mbne_core.io.formats.sif import is_sif
from mbne_core.io.formats.single_cell import sniff_hdf5
from mbne_core.io.unpacking import Content
from mbne_core.options import Format, Kind

_HEAD_BYTES = 2**18

_SIGNATURES: dict[bytes, Format] = {
    b"\x93NUMPY": "npy",
    b"PAR1\x15": "parquet",
    b"\x89PNG": "png",
    b"\xff\xd8\xff": "jpeg",
    b"\xd0\xcf\x11\xe0": "xls",
}
_FOREIGN_SIGNATURES = {
    rb"%PDF-": "a PDF. Send the table or the text in it",
    rb"GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|....ftyp|BM....\0{4}": "not PNG or JPEG. Convert it",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x1f\x8b|.{257}ustar": (
        "packed in a way that is not read. Unpack it, or use gzip alone"
    ),
    rb"\x80[\x02-\x05]": "a Python pickle, which is never loaded. Save it as .npy or Parquet",
    rb"MATLAB \d": "a MATLAB file. Save the matrix as .npy or CSV",
    rb"ARROW1\0": "an Arrow file. Save it as Parquet",
    rb"SQLite format": "an SQLite database. Export one table as CSV",
}

_FIRST_STATEMENT = re.compile(r"^[ \t]*+(?![#%]|//)\S", re.MULTILINE)
_OPENINGS: dict[Format, re.Pattern[str]] = {
    "arff": re.compile(r"\s*@(relation|attribute)\s", re.IGNORECASE),
    "pajek": re.compile(r"\s*\*(vertices|network)\s", re.IGNORECASE),
    "gml": re.compile(r"""\s*+(?:(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++)\s++){0,9}graph\s*+\["""),
    "graphml": re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|html|gexf)", re.IGNORECASE),
}
_JSON_OPENING = re.compile(r"""\s*+(\{\s*+["'}]|\[\s*+([\[\]{"\d-]|null|true|false|NaN|$))""")
_LIBSVM_ROW = re.compile(
    r"[-+\d.,eE]++(\s++(qid|sid|cost):[\d.]++)*+(\s++\d++:[-+.\w]++)*+\s*+(#.*)?"
)
_PAIR = re.compile(r"\d++:")
_CLOCK_TIME = re.compile(r"\S+\s+\d\d?:\d\d\s*")


def sniff_binary(content: Content) -> Format | None:
    """None for what may be text."""
    head = content[:512]
    for signature, found in _SIGNATURES.items():
        if head.startswith(signature):
            return found
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _sniff_zip(content)
    if head.startswith(b"\x89HDF"):
        return sniff_hdf5(content)
    for pattern, advice in _FOREIGN_SIGNATURES.items():
        if re.match(pattern, head, re.DOTALL):
            raise UnreadableFormatError(f"The upload is {advice}.")
    return None


def sniff_text(text: Content, kind: Kind | None) -> Format:
    """`csv` stands for all that is written in rows: tables, edge lists and lines of prose."""
    head = text[:_HEAD_BYTES].decode(errors="ignore").replace("\r", "\n")
    if head.lstrip()[:20].lower().startswith(("%%matrixmarket", "%matrixmarket")):
        return "mtx"
    statement = _FIRST_STATEMENT.search(head)
    body = head[statement.start() :] if statement else ""
    if _is_json(body):
        return "json"
    for found, opening in _OPENINGS.items():
        if opening.match(body) and (kind != "text" or found == "arff"):
            return found
    if kind != "text" and _is_libsvm(body):
        return "libsvm"
    return "sif" if kind in (None, "graph") and is_sif(body) else "csv"


def _sniff_zip(content: Content) -> Format:
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise UnreadableFormatError(
            "The upload starts like a workbook or .npz file, but is damaged or cut short. Send it "
            "again; with curl, use --data-binary and not --data."
        ) from None
    if any(name.lower().endswith("workbook.xml") for name in names):
        return "xlsx"
    if "content.xml" in names:
        return "ods"
    if any(name.endswith(".npy") for name in names):
        return "npz"
    raise UnreadableFormatError(
        "The upload is a zip archive, but not xlsx, ods or .npz. Send the data file in it, or "
        "save the spreadsheet as xlsx."
    )


def _is_json(body: str) -> bool:
    """Broken JSON counts, so that it gets JSON's error; a line such as `[1] Smith` does not."""
    if not _JSON_OPENING.match(body):
        return False
    first_line = body.strip().partition("\n")[0]
    if first_line.startswith(("{", "[[", "[{", '["')):
        return True
    try:
        _, end = json.JSONDecoder().raw_decode(first_line)
    except (ValueError, RecursionError):
        return not re.search(r"\]\s*\w", first_line)
    return first_line[end:].strip() in ("", ",")


def _is_libsvm(body: str) -> bool:
    lines = [line.strip() for line in body.split("\n", 40)[:40]]
    lines = [line for line in lines if ":" in line and not line.startswith("#")]
    if not lines or all(_CLOCK_TIME.fullmatch(line) for line in lines):
        return False
    first = body.lstrip().partition("\n")[0]
    # In a file of several labels a row, a row may have none.
    rows = [f"0 {line}" if _PAIR.match(line) else line for line in (first, *lines)]
    # The head may end in the middle of a pair.
    fits = [bool(_LIBSVM_ROW.fullmatch(row.rstrip(":") + "0")) for row in rows]
    is_labelled = any(not _PAIR.match(line) for line in lines)
    return (
        is_labelled
        and bool(_LIBSVM_ROW.fullmatch(rows[0].split()[0]))
        and 2 * sum(fits[1:]) >= len(lines)
    )
