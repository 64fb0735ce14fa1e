"""From an upload's bytes to its data: unpack, decode, find the format, parse, interpret."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from mbne_core.data import Data, Texts
from mbne_core.errors import InputError, InvalidDataError, TooLargeError, UnreadableFormatError
from mbne_core.io.decoding import marked_encoding, to_utf8
from mbne_core.io.formats.arff import read_arff
from mbne_core.io.formats.excel import read_xls, read_xlsx
from mbne_core.io.formats.gml import read_gml
from mbne_core.io.formats.graphml import read_graphml
from mbne_core.io.formats.images import read_image
from mbne_core.io.formats.json_data import read_json
from mbne_core.io.formats.libsvm import read_libsvm
from mbne_core.io.formats.markdown import unfenced
from mbne_core.io.formats.matrix_market import read_matrix_market
from mbne_core.io.formats.numpy_files import read_npy, read_npz
from mbne_core.io.formats.ods import read_ods
from mbne_core.io.formats.pajek import read_pajek
from mbne_core.io.formats.parquet import read_parquet
from mbne_core.io.formats.plain_text import read_lines, read_plain
from mbne_core.io.formats.sif import read_sif
from mbne_core.io.formats.single_cell import read_10x, read_h5ad
from mbne_core.io.inference.kinds import Found, interpret
from mbne_core.io.limits import DEFAULT_LIMITS, Limits
from mbne_core.io.sniffing import sniff_binary, sniff_text
from mbne_core.io.unpacking import Content, load
from mbne_core.options import DatasetOptions, Format

Reader = Callable[[Content, DatasetOptions, Limits], Found]

_BINARY_READERS: dict[Format, Reader] = {
    "npy": read_npy,
    "npz": read_npz,
    "parquet": read_parquet,
    "xlsx": read_xlsx,
    "xls": read_xls,
    "ods": read_ods,
    "h5ad": read_h5ad,
    "10x": read_10x,
    "png": read_image,
    "jpeg": read_image,
}
_TEXT_READERS: dict[Format, Reader] = {
    "csv": read_plain,
    "tsv": read_plain,
    "whitespace": read_plain,
    "edgelist": read_plain,
    "lines": read_lines,
    "json": read_json,
    "jsonl": read_json,
    "arff": read_arff,
    "libsvm": read_libsvm,
    "mtx": read_matrix_market,
    "graphml": read_graphml,
    "gml": read_gml,
    "pajek": read_pajek,
    "sif": read_sif,
}
_WORKBOOK_READERS = (read_xlsx, read_xls, read_ods)
_NOT_BLANK = re.compile(rb"\S")


@dataclass(frozen=True)
class Parsed:
    found: Found
    format: Format
    options: DatasetOptions
    """The user's, with the kind that their format implies."""
    warnings: list[str]
    marked_encoding: str | None
    """The encoding whose byte-order mark the upload starts with."""


def read(source: bytes | Path, options: DatasetOptions, limits: Limits = DEFAULT_LIMITS) -> Data:
    """Raises nothing but `InputError`, whatever the bytes."""
    parsed = parse(source, options, limits)
    with as_input_error(parsed.format):
        return _with_warnings(interpret(parsed.found, parsed.options, limits), parsed.warnings)


def parse(source: bytes | Path, options: DatasetOptions, limits: Limits) -> Parsed:
    content = load(source, limits)
    if options.format == "edgelist" and options.kind is None:
        options = options.model_copy(update={"kind": "graph"})
    warnings: list[str] = []
    marked = marked_encoding(content[:4])
    with as_input_error("binary"):
        found = sniff_binary(content)
    if found:
        reader = _BINARY_READERS[found]
        if options.format not in (None, found):
            raise UnreadableFormatError(
                f"The upload is {found}, not {options.format}. Drop the format option."
            )
    elif options.format in _BINARY_READERS or options.kind == "image":
        expected = options.format or "a PNG or JPEG image"
        raise UnreadableFormatError(f"The upload is not {expected}. Check the file and options.")
    else:
        content, warnings = to_utf8(content, options.encoding)
        if options.kind != "text" and options.format != "lines":
            content, around = unfenced(content)
            warnings += around
        if not _NOT_BLANK.search(content):
            raise InvalidDataError(
                "The upload is empty. Save or export the file again, and check that it has rows. "
                "With curl, send it as the body: --data-binary @file"
            )
        found = options.format or _sniff(content, options)
        reader = _TEXT_READERS[found]
    with as_input_error(found):
        warnings += _unused_options(options, reader)
        return Parsed(reader(content, options, limits), found, options, warnings, marked)


def is_bare_array(path: Path) -> bool:
    """Whether the file holds nothing but what `read` makes of it."""
    with path.open("rb") as file:
        return file.read(6) == b"\x93NUMPY"


def _sniff(text: Content, options: DatasetOptions) -> Format:
    found = sniff_text(text, options.kind)
    is_said_table = options.delimiter or options.header or options.transpose
    return "csv" if found == "sif" and is_said_table else found


@contextmanager
def as_input_error(found: str) -> Iterator[None]:
    """Parsing libraries raise all sorts on a damaged file; one in Rust raises no `Exception`."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError as error:
        raise TooLargeError("The upload does not fit in memory. Send a part of it.") from error
    except BaseException as error:
        reason = "".join(c for c in str(error)[:160] if c.isprintable()) or type(error).__name__
        raise InvalidDataError(
            f"The {found} file is damaged or cut short ({reason}). Save it again; with curl, use "
            "--data-binary and not --data."
        ) from error


def _unused_options(options: DatasetOptions, reader: Reader) -> list[str]:
    applies = {
        "sheet": reader in _WORKBOOK_READERS,
        "delimiter": reader is read_plain,
        "header": reader in (read_plain, read_lines, read_json, *_WORKBOOK_READERS),
        "encoding": reader in _TEXT_READERS.values(),
    }
    return [
        f"The option {name} does not apply to this format."
        for name, is_used in applies.items()
        if not is_used and getattr(options, name) is not None
    ]


def _with_warnings(data: Data, warnings: list[str]) -> Data:
    if isinstance(data, Texts):
        return Texts(replace(data.table, warnings=warnings + data.table.warnings))
    return replace(data, warnings=warnings + data.warnings)
