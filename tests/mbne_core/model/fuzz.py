"""Damage to model files. Most of it comes with a matching digest, so that it reaches the checks."""

import hashlib
import json
import math

import numpy as np

from mbne_core.model.file import HEADER, MAGIC, VERSION

ODD_VALUES = [
    *(None, True, -1, 0, 1, 2, 7, 2**31, 2**63, 10**400, -0.5, 1e-320, 1e308, math.nan, math.inf),
    *("", "\ud800", "../x", "text", "F", "O", "<f2", "<f8", "<i8", "|i1", "|b1", ">f4"),
    *("array", "csr", "packed", "in_file", "tuple", "Model", [], [0], [[]], ["x"], {}),
]
ODD_NUMBERS = [0, -1, -2, 1, 100, 2**15 - 1, 2**31 - 1, 1e-40, 1e18, 3e38, 1e300, np.nan, np.inf]


def taken_apart(content):
    """The JSON tree, and the bytes of the arrays."""
    end = HEADER.size + HEADER.unpack_from(content)[2]
    return json.loads(content[HEADER.size : end]), bytearray(content[end:])


def put_together(tree, arrays, version=VERSION):
    text = json.dumps(tree).encode()
    text += b" " * (-len(text) % 64)
    body = text + bytes(arrays)
    return HEADER.pack(MAGIC, version, len(text), hashlib.sha256(body).digest()) + body


def places_in(tree):
    """Each value as its container and its key. Of a long list of words, only the first few."""
    for key in tree if isinstance(tree, dict) else range(len(tree)):
        if isinstance(tree[key], dict | list):
            yield tree, key
            yield from places_in(tree[key])
        elif isinstance(key, str) or key < 3:
            yield tree, key


def damaged(content, random):
    """random: a `random.Random`."""
    if random.random() < 0.1:
        at = random.randrange(random.choice([HEADER.size, len(content)]))
        rest = bytes([content[at] ^ random.randrange(1, 256)]) + content[at + 1 :]
        return content[:at] + random.choice([b"", rest])
    tree, arrays = taken_apart(content)
    places = list(places_in(tree))
    if random.random() < 0.4:
        values = (holder[key] for holder, key in places if isinstance(holder[key], dict))
        _change_array(random.choice([v for v in values if v["type"] == "array"]), arrays, random)
    else:
        _change_tree(places, random)
    return put_together(tree, arrays)


def _change_array(node, arrays, random):
    values = np.frombuffer(arrays, node["dtype"], math.prod(node["shape"]), node["offset"])
    where = random.choice([slice(None), slice(at := random.randint(0, len(values)), at + 1)])
    with np.errstate(all="ignore"):
        values[where] = np.array(random.choice(ODD_NUMBERS)).astype(values.dtype)


def _change_tree(places, random):
    (holder, key), (other, other_key) = random.choice(places), random.choice(places)
    way = random.randrange(5)
    if way == 0:
        del holder[key]
    elif way == 1:
        holder[key] = json.loads(json.dumps(other[other_key]))
    elif way == 2 and type(holder[key]) in (int, bool):
        holder[key] = not holder[key] if type(holder[key]) is bool else holder[key] + 1
    elif way == 3:
        holder[key] = None
    else:
        holder[key] = random.choice(ODD_VALUES)
