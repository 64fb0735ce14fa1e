"""Text in any encoding, as UTF-8."""

import codecs
import re

import numpy as np
import pyarrow as pa

from mbne_core.errors import InvalidDataError, UnreadableFormatError
from mbne_core.io.unpacking import Content

_SAMPLE_BYTES = 2**16
# The mark of UTF-32 begins with that of UTF-16.
_MARKED_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_LATIN_CODE_PAGES = ("cp1252", "cp1250", "cp850")
_OTHER_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]

_XML_DECLARATION = re.compile(rb"""<\?xml[^>]{1,40}encoding=["']((?:iso|windows)[-\w]+)""", re.I)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x7f]")
_HIGH_RUN = re.compile(rb"[\x80-\xff]+")
_SYMBOL_IN_WORD = re.compile(r"[a-z][\x80-\x9f¡-¬¯-³¶-¿‚„†‡ˆ‰‹›]+[a-z]")  # noqa: RUF001


def to_utf8(content: Content, encoding: str | None) -> tuple[Content, list[str]]:
    """The text without a byte-order mark, and a warning if its encoding had to be guessed."""
    head = content[:_SAMPLE_BYTES]
    warnings = []
    if encoding := encoding or _evident_encoding(head):
        content = _recode(content, encoding)
    else:
        _refuse_binary(head)
        if not _is_utf8(content):
            encoding = _guess_code_page(content)
            content = _recode(content, encoding)
            warnings.append(
                f"The text is not UTF-8 and was read as {encoding}. "
                "If letters look wrong, set encoding."
            )
    _refuse_binary(content[:_SAMPLE_BYTES])
    start, end = 0, len(content)
    while content[start : start + 3] == codecs.BOM_UTF8:
        start += 3
    # DOS programs end a file with Ctrl-Z.
    end -= content[-1:] == b"\x1a"
    return content if end - start == len(content) else content[start:end], warnings


def marked_encoding(head: bytes) -> str | None:
    """The encoding whose byte-order mark the text starts with."""
    return next(
        (each for each in _MARKED_ENCODINGS if head.startswith("\ufeff".encode(each))), None
    )


def _evident_encoding(head: bytes) -> str | None:
    """Other than UTF-8, which needs no recoding."""
    if (marked := marked_encoding(head)) not in (None, "utf-8"):
        return marked
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    declared = _XML_DECLARATION.match(head)
    return declared[1].decode() if declared else None


def _refuse_binary(head: bytes) -> None:
    if len(_CONTROL.findall(head)) > len(head) / 100:
        raise UnreadableFormatError(
            "The upload is neither text nor a known binary format. Send CSV, xlsx, Parquet, JSON, "
            ".npy, .h5ad, a graph file, PNG or JPEG; for text in an unusual encoding, set encoding."
        )


def _is_utf8(content: Content) -> bool:
    offsets = pa.py_buffer(np.array([0, len(content)], np.int64))
    text = pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(content)])
    try:
        text.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _recode(content: Content, encoding: str) -> bytes:
    try:
        return str(content, encoding).encode()
    except UnicodeDecodeError as error:
        line = str(content[: error.start], encoding, "replace").count("\n") + 1
        raise InvalidDataError(
            f"Line {line} is not valid {encoding}. Set encoding to the one the file was saved in, "
            "or save it again as UTF-8."
        ) from None
    except (LookupError, UnicodeError):
        raise InvalidDataError(f"The text cannot be read as {encoding}. Set encoding.") from None


def _guess_code_page(content: Content) -> str:
    first = _HIGH_RUN.search(content)
    start = max(0, first.start() - 100) if first else 0
    sample = content[start : start + _SAMPLE_BYTES]
    as_utf8 = sample.decode(errors="replace")
    n_invalid = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) > 3 * n_invalid:
        return "utf-8"  # with damage, which decoding will point at

    # Statistics mistake one Latin code page for another, but tell other scripts apart well.
    runs = _HIGH_RUN.findall(sample)
    if sum(map(len, runs)) >= 2.5 * len(runs):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"(?:[\x80-\xff][\x40-\x7e ]?)+", sample))
        if best := from_bytes(words, cp_isolation=_OTHER_CODE_PAGES, threshold=0.5).best():
            return best.encoding
    return min(_LATIN_CODE_PAGES, key=lambda page: _oddness(sample.decode(page, "replace")))


def _oddness(text: str) -> int:
    return 10 * text.count("\ufffd") + len(_SYMBOL_IN_WORD.findall(text))
