"""JSON and JSON Lines as Python values, within the limits."""

import json
import re
from typing import Any

import numpy as np

from mbne_core.errors import InvalidDataError
from mbne_core.io.limits import Limits
from mbne_core.io.unpacking import Content

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_CHUNK = 2**20
_SPACE = re.compile(r"(?:\s++|(?://|#)[^\r\n]*+)*+")
"""Comment lines may stand before and between values."""


def parse_json(text: Content, limits: Limits) -> list[Any]:
    """Each value of the text: one for JSON, and one a line for JSON Lines."""
    limits.check_parsed(len(text), "The JSON")
    _check_structure(bytes(text), limits)
    source, decoder = str(text, "utf-8"), json.JSONDecoder(strict=False)
    values, end = [], 0
    try:
        while (space := _SPACE.match(source, end)) and space.end() < len(source):
            value, end = decoder.raw_decode(source, space.end())
            values.append(value)
    except json.JSONDecodeError as error:
        raise InvalidDataError(
            f"The JSON is broken in line {error.lineno}, column {error.colno}: "
            f"{error.msg.removesuffix(' at')}. Fix it there; if the file is not JSON, set format."
        ) from None
    except ValueError:
        raise InvalidDataError("The JSON holds a number of thousands of digits. Fix it.") from None
    return values


def _check_structure(text: bytes, limits: Limits) -> None:
    """Measure the depth and count the containers, from the brackets outside strings."""
    marks = text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    depth = n_quotes = n_containers = 0
    for start in range(0, len(marks), _CHUNK):
        chunk = np.frombuffer(marks[start : start + _CHUNK], np.uint8)
        quotes = n_quotes + np.cumsum(chunk == ord('"'))
        brackets = chunk[(quotes % 2 == 0) & (chunk != ord('"'))]
        opens = (brackets == ord("[")) | (brackets == ord("{"))
        depths = depth + np.cumsum(np.append(0, np.where(opens, 1, -1)))
        depth, n_quotes = int(depths[-1]), int(quotes[-1])
        n_containers += int(opens.sum())
        limits.check_nesting(int(depths.max()), "The JSON")
        limits.check_rows(n_containers - 3, "lists and objects")
